import { readFileSync } from 'node:fs';
import type { Check, Status } from '../base/check';
import { VERSION } from '../base/installation';
import { LEVELS, levelOf } from '../base/levels';
import { type Checked, OVERVIEW_HEADS, overviewRow, overviewVerdict } from '../base/overview';
import { colourOf } from '../base/verdict';
import { sbatInWords } from '../secure-boot/revocations';
import type { Boot } from './boot/boot';
import type { Report } from './report';

const WORDS: Record<Status, string> = { pass: 'Passed', warn: 'Warning', fail: 'Failed', skipped: 'Skipped' };

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --pass: #1a7f37; --warn: #9a6700; --fail: #cf222e; --skipped: #656d76 }
@media (prefers-color-scheme: dark) { :root { --pass: #3fb950; --warn: #d29922; --fail: #ff7b72; --skipped: #9ea7b3 } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2.5rem auto; padding: 0 1.25rem; overflow-wrap: anywhere }
h1 { font-size: 1.4rem; margin: 0 } h1.skipped { color: inherit } h3 { font-size: 1rem; margin: 1.5rem 0 0 }
pre { white-space: pre-wrap; font-size: .8rem } h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem .75rem .4rem 0; border-top: 1px solid var(--line) }
.sticks td:nth-child(2) { min-width: 8.5rem } .sticks td.skipped { color: inherit } summary { cursor: pointer }
.status { font-weight: 600; white-space: nowrap; width: 5rem }
.pass { color: var(--pass) } .warn { color: var(--warn) } .fail { color: var(--fail) } .skipped, small { color: var(--skipped) }
img { max-width: 100%; margin-top: 1rem; border-radius: 6px }`;

/** Markup that is ours. Everything else that enters a template is text, and is escaped. */
class Markup {
  constructor(readonly source: string) {}
}

type Interpolated = Markup | string | undefined | Interpolated[];

function html(strings: TemplateStringsArray, ...parts: Interpolated[]): Markup {
  return new Markup(strings.map((string, index) => string + render(parts[index])).join(''));
}

function render(part: Interpolated): string {
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(render).join('\n');
  return (part ?? '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** One page that needs nothing else: no script, no link, and the screenshots inside it. */
export function reportAsHtml(report: Report): string {
  return page(report.label || report.target, reportSection(report));
}

/** One page on several sticks: their table, and then each one's report. */
export function overviewAsHtml(sticks: readonly (Checked & { target: string; result?: Report })[]): string {
  const { colour, message } = overviewVerdict(sticks);
  const rows = sticks.map((stick) => {
    const row = overviewRow(stick, sticks);
    const oddity = row.oddity && html`<br><span class="warn">${row.oddity}</span>`;
    return html`<tr><td>${stick.target}</td><td>${row.contents}${oddity}</td>
<td class="${row.colour}">${row.verdict}</td><td>${row.machines}</td></tr>`;
  });
  const reports = sticks.map(
    ({ target, result }) => result && html`<details><summary>${target}</summary>${reportSection(result)}</details>`,
  );
  const times = sticks.flatMap(({ result }) => result?.time ?? []).sort();
  const facts = [times.at(-1), `Bootproof ${VERSION}`];
  const body = html`<h1 class="${colour}">${message}</h1>
<p><small>${facts.filter(Boolean).join(' · ')}</small></p>
<table class="sticks"><tr>${OVERVIEW_HEADS.map((head) => html`<th>${head}</th>`)}</tr>${rows}</table>
<h2>Each stick</h2>${reports}`;
  return page(`${sticks.length} sticks`, body);
}

function page(name: string, body: Markup): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Bootproof report: ${name}</title>
<style>${new Markup(STYLE)}</style>
${body}
</html>
`.source;
}

function reportSection(report: Report): Markup {
  const { verdict, label, target, time, fingerprint, contentsId } = report;
  const facts = [label, target, contentsId && `contents ${contentsId}`, time, `Bootproof ${VERSION}`];
  const levels = LEVELS.map(
    ({ key, title }) => html`<h2>${title}: <span class="${report.levels[key]}">${WORDS[report.levels[key]]}</span></h2>
<table>${report.checks.filter((check) => levelOf(check) === key).map(checkRow)}</table>
${key === 'emulatedBoot' ? report.boots.map(bootSection) : undefined}${key === 'hardware' ? receiptsOf(report) : undefined}`,
  );
  return html`<h1 class="${colourOf(verdict)}">${verdict.message}</h1>
<p><small>${facts.filter(Boolean).join(' · ')}</small></p>
${fingerprint ? html`<p>The boot menu shows the fingerprint <code>${fingerprint}</code>.</p>` : undefined}
${levels}
${forecastOf(report)}`;
}

function checkRow({ status, message, advice }: Check): Markup {
  return html`<tr><td class="status ${status}">${WORDS[status]}</td><td>${message}${advice ? html`<br><small>${advice}</small>` : undefined}</td></tr>`;
}

function bootSection(boot: Boot): Interpolated {
  const { title, arch, secureBoot, status, stage, evidence, log, console } = boot;
  if (stage === 'none' && !boot.screenshot) return undefined;
  return html`<h3>${title}: <span class="${status}">${WORDS[status]}</span></h3>
<small>${arch}, Secure Boot ${secureBoot ? 'on' : 'off'}, stage ${stage}</small>
${evidence ? html`<pre>${evidence}</pre>` : undefined}${screenshotOf(boot)}
${textOf('The console', console)}${textOf("The end of the kernel's log", log)}`;
}

function textOf(summary: string, lines: string[] | undefined): Interpolated {
  return lines && html`<details><summary>${summary}</summary><pre>${lines.join('\n')}</pre></details>`;
}

function screenshotOf(boot: Boot): Interpolated {
  if (!boot.screenshot) return undefined;
  try {
    return html`<img alt="The screen of the emulated machine" src="data:image/png;base64,${readFileSync(boot.screenshot, 'base64')}">`;
  } catch {
    return html`<p><small>The screenshot is no longer at ${boot.screenshot}.</small></p>`;
  }
}

function table(heads: string[], rows: (string | undefined)[][]): Interpolated {
  if (rows.length === 0) return undefined;
  return html`<table><tr>${heads.map((head) => html`<th>${head}</th>`)}</tr>
${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</table>`;
}

function receiptsOf({ receipts }: Report): Interpolated {
  return table(
    ['Machine', 'Firmware', 'Secure Boot', 'Time', 'Outcome', 'Proof'],
    receipts.map(({ machine, firmware, arch, secureBoot, time, outcome, objection }) => [
      machine,
      `${firmware} (${arch})`,
      secureBoot ? 'On' : 'Off',
      time?.replace('T', ' '),
      outcome,
      objection ? `No. ${objection}` : 'Yes',
    ]),
  );
}

function forecastOf({ secureBoot }: Report): Interpolated {
  const rows = table(
    ['File', 'Forecast'],
    secureBoot.map(({ path, message, signed, sbat }) => [
      path,
      `${message} ${signed ? sbatInWords(sbat) : ''}`.trimEnd(),
    ]),
  );
  return rows && [html`<h2>Secure Boot on a stock PC</h2>`, rows];
}
