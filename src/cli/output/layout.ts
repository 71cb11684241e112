import { escapeControls } from './text.js';

export const DEFAULT_WIDTH = 80;

const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;
/** Text is not wrapped into a narrower column while there is another way to fit. */
const NARROWEST = 12;

interface Column {
  /** The heading first. */
  cells: string[];
  width: number;
  figures: boolean;
}

function widthOf(text: string): number {
  return Array.from(text.replace(/\p{M}/gu, '').replace(WIDE, '..')).length;
}

/** Breaks text into lines: between words, and inside a word that is longer than a line. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const lines = [''];
  for (const piece of text.split(/(?<= )/).flatMap((each) => (widthOf(each.trimEnd()) > width ? [...each] : [each]))) {
    if (widthOf((lines.at(-1) + piece).trimEnd()) > width) lines.push('');
    lines[lines.length - 1] += piece;
  }
  return lines.map((line) => line.trimEnd());
}

/** A label, with paragraphs wrapped beside it. */
export function hanging(label: string, paragraphs: string[], width: number): string {
  const lines = paragraphs.flatMap((text) => wrap(escapeControls(text), Math.max(NARROWEST, width - label.length)));
  return label + lines.join(`\n${' '.repeat(label.length)}`);
}

/** Narrows the widest text until the columns fit, but none below `least`. Undefined if that is not enough. */
function fitted(columns: Column[], room: number, gap: number, least: (column: Column) => number): Column[] | undefined {
  const copies = columns.map((column) => ({ ...column, least: least(column) }));
  for (let over = copies.reduce((sum, { width }) => sum + width + gap, -gap) - room; over > 0; over--) {
    const [widest] = copies.filter((column) => column.width > column.least).sort((a, b) => b.width - a.width);
    if (widest === undefined) return undefined;
    widest.width--;
  }
  return copies;
}

function linesOf(columns: Column[], row: number, gap: number): string[] {
  const cells = columns.map((column) => wrap(column.cells[row]!, column.width));
  return Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, line) => {
    const padded = columns.map(({ width, figures }, at) => {
      const text = cells[at]![line] ?? '';
      const space = ' '.repeat(Math.max(0, width - widthOf(text)));
      return figures ? space + text : text + space;
    });
    return padded.join(' '.repeat(gap)).trimEnd();
  });
}

/**
 * Aligned columns, within a width. A heading that starts with `>` is a column of figures, aligned right. Nothing is
 * cut: empty columns go, the last one wraps, the gaps close, and at last the first column gets a line of its own.
 */
export function table(headings: string[], rows: (string | undefined)[][], room = DEFAULT_WIDTH): string {
  const all = headings.map((heading, at): Column => {
    const cells = [heading.replace(/^>/, ''), ...rows.map((row) => escapeControls(row[at] ?? '-'))];
    const width = cells.reduce((most, cell) => Math.max(most, widthOf(cell)), 0);
    return { cells, width, figures: heading.startsWith('>') };
  });
  const draw = (lines: (row: number) => string[]): string => all[0]!.cells.flatMap((_, row) => lines(row)).join('\n');
  const filled = all.filter((_, at) => at === 0 || rows.some((row) => row[at] !== undefined));
  const rigid = ({ width }: Column): number => width;
  const lastWraps = (column: Column): number => (column === all.at(-1) && !column.figures ? NARROWEST : column.width);
  for (const [columns, gap, least] of [
    [all, 2, rigid],
    [filled, 2, rigid],
    [filled, 1, rigid],
    [filled, 1, lastWraps],
  ] as const) {
    const found = fitted(columns, room, gap, least);
    if (found) return draw((row) => linesOf(found, row, gap));
  }
  const [first, ...rest] = filled;
  const textWraps = ({ figures, width }: Column): number => (figures ? width : NARROWEST);
  const spaced = fitted(rest, room - 2, 2, lastWraps);
  const below = spaced ?? fitted(rest, room - 2, 1, textWraps) ?? rest;
  return draw((row) => [
    ...wrap(first!.cells[row]!, room),
    ...linesOf(below, row, spaced ? 2 : 1).map((line) => `  ${line}`),
  ]);
}
