/** Writing for people. Results go to standard output, and everything else to standard error. */

const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39] } as const

export type Style = keyof typeof STYLES
export type Paint = (style: Style, text: string) => string

export const unpainted: Paint = (_, text) => text

/** Colours text for standard output, if that is a terminal which wants them. */
export const paint: Paint =
  isTerminal(process.stdout) && !process.env.NO_COLOR
    ? (style, text) => `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`
    : unpainted

export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb'
}

/** Controls, line separators, and the marks that reverse the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

/** Users' text on one line, with nothing left in it that a terminal would obey. */
export function harmless(text: string): string {
  return text.replace(UNSAFE, (mark) => SHORT_ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

let statusShown = false

/** Rewrites the one line of progress on a terminal. With no text, removes it. */
export function showStatus(text = ''): void {
  if (!isTerminal(process.stderr) || (text === '' && !statusShown)) return
  process.stderr.write(`\r${harmless(text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
  statusShown = text !== ''
}

/** Prints a result. */
export function print(text: string): void {
  showStatus()
  process.stdout.write(`${text}\n`)
}

/** Prints a message or an error. */
export function tell(message: string): void {
  showStatus()
  process.stderr.write(`scd2: ${message.split('\n').map(harmless).join('\n')}\n`)
}
