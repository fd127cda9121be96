import { expect } from 'vitest';
import { type MenuState, menuScreen } from '../../core/formats/boot-config/menu-screen';
import type { Machine } from '../rigs/machine';

const SGR = { plain: '37 40', strong: '1 37 40', accent: '36 40', selected: '30 46' };

/**
 * The loader's screen must be the window's preview, cell for cell and in the same colours. The serial port has no
 * UTF-8: a rule arrives in the firmware's own code page, and other letters as "?".
 */
export async function expectMenu(
  machine: Machine,
  state: Omit<MenuState, 'entries'> & { entries: object[] },
  [columns, rows] = [100, 31],
) {
  const preview = menuScreen(state as MenuState, columns, rows);
  const text = preview.map((spans) =>
    spans
      .map((span) => span.text)
      .join('')
      .trimEnd(),
  );
  await machine.waitForScreen(text.findLast(Boolean));
  const shown = machine.screen().replace(/\ufffd|-(?=-)|(?<=-)-/g, '─');
  expect(shown).toBe(
    text
      .join('\n')
      .trimEnd()
      .replace(/[^ -~─\n]/g, '?'),
  );

  for (const [row, spans] of preview.entries()) {
    let column = 0;
    for (const span of spans) {
      if (span.text.trim()) expect(machine.styleAt(row, column), span.text).toBe(SGR[span.style]);
      column += span.text.length;
    }
  }
}
