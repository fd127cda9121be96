import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import type { App } from '../rigs/app';
import { commandWordsIn } from './command-words';

/** With BOOTPROOF_PICTURES set to a folder, each view of each screen is saved there. */
const PICTURES = process.env.BOOTPROOF_PICTURES;

/** What is wrong with the screen that shows: at 900×600 in both themes, and at 200% zoom. */
export async function flawsOf(app: App, name: string) {
  const flaws: string[] = [];
  const note = async (view: string, found: string[]) => {
    flaws.push(...found.map((flaw) => `${name}, ${view}: ${flaw}`));
    if (!PICTURES || view === 'words') return;
    mkdirSync(PICTURES, { recursive: true });
    writeFileSync(join(PICTURES, `${name}.${view}.png`), await app.screenshot());
  };

  // React Aria hides a dialog whose text field has the focus for 600 ms, in case a keyboard comes up on the screen.
  await app.page.waitForFunction(() => !document.querySelector('.dialog')?.closest('[style*="clip"]'));
  await app.resize(900, 600, 2);
  await note('zoomed', await clipped(app));
  await app.resize(900, 600);
  await note('light', [...(await clipped(app)), ...(await violations(app))]);
  await note('words', commandWordsIn(await shownText(app)));
  await app.theme('dark');
  await note('dark', await violations(app, ['color-contrast']));
  await app.theme('light');
  return flaws;
}

/** With what the fields hold, but not the config's own text. */
async function shownText({ page }: App) {
  const config = await page.locator('.config').allInnerTexts();
  const prose = config.reduce((text, part) => text.replace(part, ''), await page.innerText('body'));
  const values = await page
    .locator('input')
    .evaluateAll((inputs) => inputs.map(({ value }: HTMLInputElement) => value));
  return [prose, ...values].join('\n');
}

export async function violations({ page }: App, rules?: string[]) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  return page.evaluate(async (runOnly) => {
    const options = { preload: false, resultTypes: ['violations'], ...(runOnly && { runOnly }) };
    const { violations }: axe.AxeResults = await Object(window).axe.run(options);
    return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} ${html.slice(0, 160)}`));
  }, rules);
}

/** What cannot be seen whole, even by scrolling down. A line that ends in an ellipsis by design is not counted. */
export function clipped({ page }: App) {
  return page.evaluate(() => {
    const scrolls = (element: Element) => /auto|scroll/.test(getComputedStyle(element).overflowY);
    const isReachable = (element: Element | null) =>
      !element ||
      scrolls(element) ||
      (getComputedStyle(element).position !== 'fixed' && isReachable(element.parentElement));

    const found: string[] = [];
    for (const element of document.querySelectorAll<HTMLElement>('html, body *:not(svg *, .track *)')) {
      const box = element.getBoundingClientRect();
      const isHidden = element.closest('.visually-hidden, [style*="clip"], [data-testid="hidden-select-container"]');
      if (isHidden || box.width + box.height === 0) continue;
      const style = getComputedStyle(element);
      const spills = element.scrollWidth > element.clientWidth + 1 && element.clientWidth > 0;
      const flaw = [
        (box.left < -1 || box.right > innerWidth + 1) && 'leaves the window sideways',
        (box.top < -1 || box.bottom > innerHeight + 1) && !isReachable(element) && 'is out of reach',
        spills &&
          style.overflowX !== 'visible' &&
          style.textOverflow !== 'ellipsis' &&
          !element.matches('input, .track') &&
          'is too narrow',
        spills && element.matches('html, button, .card') && 'overflows',
        // Behind a dialog the page is held still.
        style.overflowY === 'hidden' &&
          !element.matches('html:has(.dialog), .two-lines') &&
          element.scrollHeight > element.clientHeight + 1 &&
          'is too low',
        style.textOverflow === 'ellipsis' && spills && box.width < 40 && 'is shortened to nothing',
      ].find(Boolean);
      if (flaw) found.push(`${element.outerHTML.slice(0, 120)} ${flaw}`);
    }
    return found;
  });
}
