const QUOTED = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'`;
// What stands before a line's value: dashes, a key, and anchors or tags.
const HEAD = new RegExp(
  String.raw`( *(?:[-?] +)*)((?:"[^"\n]*"|'[^'\n]*'|\[[^\]\n]*\]|[^\s"'[{#|>](?:(?! #)[^\n])*?)[ \t]?:(?:[ \t]+|$))?(?:[&!]\S*[ \t]*)*`,
  'my',
);
// A quote opens text only at the start of a value, so a plain value is one token.
const FLOW_TOKEN = new RegExp(
  String.raw`${QUOTED}|#.*|[&!][^\s,[\]{}]*|[^\s,:[\]{}](?:[^\s,:[\]{}]|:(?![\s,[\]{}])|[ \t]+(?=[^\s#]))*|[^]`,
  'y',
);
const WIDEST_PADDING = 200;

// Where the quoted text or the brackets at `start` end. If they never do, the parser says so.
function endOfFlow(text: string, start: number): number {
  let depth = 0;
  FLOW_TOKEN.lastIndex = start;
  for (let token = FLOW_TOKEN.exec(text); token; token = FLOW_TOKEN.exec(text)) {
    if (token[0] === '[' || token[0] === '{') depth++;
    else if (token[0] === ']' || token[0] === '}') depth--;
    if (depth === 0) return FLOW_TOKEN.lastIndex;
  }
  return text.length;
}

/**
 * Spring's parser ignores indentation inside quotes and brackets, and YAML 1.2 does not. This indents such lines,
 * which changes no value and no line number.
 */
export function indentFlow(text: string): string {
  let result = '';
  // The column of the latest key or dash, and whether deeper lines go on with its plain or block text.
  let column = 0;
  let inText = false;
  for (let start = 0, end = 0; start < text.length; start = end) {
    HEAD.lastIndex = start;
    const [head, lead = '', key] = HEAD.exec(text)!;
    const first = text[start + head.length] ?? '\n';
    const isBlank = head.trim() === '' && /[#\s]/.test(first);
    let valueEnd = start + head.length;
    const isValue = !isBlank && !(inText && head.search(/[^ ]|$/) > column);
    if (isValue) {
      if (key || lead.trim()) column = key ? lead.length : lead.trimEnd().length - 1;
      if (/["'[{]/.test(first)) valueEnd = endOfFlow(text, valueEnd);
      inText = !/["'[{#\n]/.test(first) && !text.startsWith('---', start);
    }
    end = text.indexOf('\n', valueEnd) + 1 || text.length;
    const padding = ' '.repeat(Math.min(column + 1, WIDEST_PADDING));
    // The parser trips over a run of keys in brackets, unless they are quoted.
    const line = text.slice(start, end);
    const quoted = isValue && key?.startsWith('[') ? line.replace(/\[.*?\]/, (name) => JSON.stringify(name)) : line;
    result += quoted.replace(/\n(?!$|---\s)/g, `\n${padding}`);
  }
  return result;
}
