const ESC = '\x1b';
const TOKEN = new RegExp(`${ESC}\\[([=?]?[\\d;]*)([^\\d;=?])|${ESC}[()].|${ESC}[^[()]|[^${ESC}]`, 'gsy');

/** As much of a terminal as firmware consoles use: placing the cursor, clearing, and colours. It never scrolls. */
export class Terminal {
  /** The text in the order that it came. A move of the cursor is a line break here. */
  transcript = '';
  private cells: { character: string; style: string }[][] = [];
  private row = 0;
  private column = 0;
  private style: number[] = [];
  private unfinished = '';

  write(text: string) {
    const input = this.unfinished + text;
    let used = 0;
    for (const [token, numbers = '', command] of input.matchAll(TOKEN)) {
      used += token.length;
      if (command) this.obey(command, numbers);
      else if (token[0] !== ESC) this.put(token);
    }
    this.unfinished = input.slice(used, used + 32);
  }

  rows() {
    return Array.from(this.cells, (row = []) =>
      Array.from(row, (cell) => cell?.character ?? ' ')
        .join('')
        .trimEnd(),
    );
  }

  styleAt(row: number, column: number) {
    return this.cells[row]?.[column]?.style;
  }

  private put(character: string) {
    if (character >= ' ' || character === '\n') this.transcript += character;
    if (character === '\n') this.row++;
    if (character === '\r') this.column = 0;
    if (character === '\b') this.column = Math.max(this.column - 1, 0);
    if (character < ' ') return;
    this.cells[this.row] ??= [];
    this.cells[this.row][this.column++] = { character, style: this.style.filter(Boolean).join(' ') };
  }

  private obey(command: string, numbers: string) {
    const [first, second] = numbers.split(';').map((number) => Number(number) || 1);
    if (command === 'H') [this.row, this.column] = [first - 1, (second ?? 1) - 1];
    if (command === 'H') this.transcript += '\n';
    if (command === 'C') this.column += first;
    if (command === 'D') this.column = Math.max(this.column - first, 0);
    if (command === 'J' && first === 2) this.cells = [];
    if (command === 'K') this.cells[this.row]?.splice(this.column);
    if (command === 'm') for (const code of numbers.split(';').map(Number)) this.restyle(code);
  }

  /** Weight, colour and background each have a decade of codes, and zero resets all three. */
  private restyle(code: number) {
    if (code === 0) this.style = [];
    else this.style[Math.floor(code / 10)] = code;
  }
}
