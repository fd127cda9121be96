import { checkDepth } from '../menu';
import type { Scope, ScriptContext } from './context';

const number = (text: string): number => Number.parseInt(text, 10) || 0;

const COMPARISONS = new Map<string, (a: string, b: string) => boolean>([
  ['=', (a, b) => a === b],
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['-eq', (a, b) => number(a) === number(b)],
  ['-ne', (a, b) => number(a) !== number(b)],
  ['-lt', (a, b) => number(a) < number(b)],
  ['-le', (a, b) => number(a) <= number(b)],
  ['-gt', (a, b) => number(a) > number(b)],
  ['-ge', (a, b) => number(a) >= number(b)],
]);

/** GRUB's `test`. Terms side by side are joined by "and", which binds more tightly than `-o`. No terms at all hold. */
export function holds(args: string[], scope: Scope, context: ScriptContext): Promise<boolean> {
  let at = 0;

  const unary = async (operator: string, operand: string): Promise<boolean> => {
    if (operator === '-n' || operator === '-z') return (operand === '') === (operator === '-z');
    const path = context.pathOf(operand, scope);
    const size = operator === '-d' ? undefined : await context.sizeOf(path);
    if (size !== undefined) return operator !== '-s' || size > 0;
    return (operator === '-d' || operator === '-e') && (await context.list(path)) !== undefined;
  };

  const expression = async (depth: number): Promise<boolean> => {
    checkDepth(depth);
    let [earlier, current, negated] = [false, true, false];
    const term = (value: boolean): void => {
      current &&= value !== negated;
      negated = false;
    };
    while (at < args.length) {
      const [first = '', second, third] = args.slice(at, at + 3);
      const comparison = COMPARISONS.get(second ?? '');
      at++;
      if (comparison && third !== undefined) {
        at += 2;
        term(comparison(first, third));
      } else if (/^-[defsnz]$/.test(first) && second !== undefined) {
        at++;
        term(await unary(first, second));
      } else if (first === ')') break;
      else if (first === '(') term(await expression(depth + 1));
      else if (first === '!') negated = !negated;
      else if (first === '-o') [earlier, current] = [earlier || current, true];
      else if (first !== '-a') term(first !== '');
    }
    return earlier || current;
  };

  return expression(0);
}
