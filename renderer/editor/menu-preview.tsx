import { Fragment, type ReactNode } from 'react';
import type { Architecture } from '../../core/base/architecture';
import { MENU_STYLES, menuScreen } from '../../core/formats/boot-config/menu-screen';
import type { BootConfig } from '../../core/formats/boot-config/model';
import { defaultEntry } from '../../core/formats/boot-config/parse';

/** The size of a character on a UEFI console. */
const CELL = { width: 8, height: 19 };
const MARGIN = { columns: 3, rows: 1 };

/** The digest covers partition GUIDs, which are made when the stick is. */
const UNKNOWN_FINGERPRINT = '(to come)';

interface MenuPreviewProps extends BootConfig {
  label: string;
  fingerprint: string | undefined;
  machine: Architecture;
}

/** The loader's first screen, cell by cell, without the empty space around it. */
export function MenuPreview({ label, settings, entries: all, fingerprint, machine }: MenuPreviewProps): ReactNode {
  const entries = all.filter(({ architecture = machine }) => architecture === machine);
  const first = defaultEntry({ settings }, entries);
  const rows = menuScreen({
    label,
    entries,
    selected: first ? entries.indexOf(first) : 0,
    secondsLeft: settings.timeout === 'never' ? undefined : settings.timeout,
    fingerprint: fingerprint ?? UNKNOWN_FINGERPRINT,
    editor: settings.editor,
  }).filter((spans) => spans.length > 1);

  const indent = rows[0]?.[0]?.text.length ?? 0;
  const cells = rows.flatMap((spans, row) => {
    let column = MARGIN.columns;
    return spans.slice(1, -1).map((span) => {
      column += span.text.length;
      return { ...span, x: (column - span.text.length) * CELL.width, y: (row + MARGIN.rows) * CELL.height };
    });
  });
  const columns = 80 - indent - (rows[0]?.at(-1)?.text.length ?? 0) + 2 * MARGIN.columns;

  return (
    <svg
      className="screen"
      viewBox={`0 0 ${columns * CELL.width} ${(rows.length + 2 * MARGIN.rows) * CELL.height}`}
      role="img"
      aria-label={`The boot menu, with ${entries.map(({ id, title = id }) => title).join(', ') || 'no entry'}`}
    >
      {cells.map(({ text, style, x, y }) => {
        const width = text.length * CELL.width;
        const { color, background } = MENU_STYLES[style];
        return (
          <Fragment key={`${x},${y}`}>
            <rect x={x} y={y} width={width} height={CELL.height} fill={background} />
            <text x={x} y={y + 14} textLength={width} lengthAdjust="spacingAndGlyphs" fill={color}>
              {text}
            </text>
          </Fragment>
        );
      })}
    </svg>
  );
}
