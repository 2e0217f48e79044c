/** Aligns text in columns. */
import stringWidth from 'string-width'
import { harmless, type Paint } from '../terminal.js'

export interface Heading {
  name: string
  right?: boolean
}

/** One long cell sticks out of its column rather than push all the rows apart. */
const WIDEST = 80

const widthOf = (text: string) => (/^[ -~]*$/.test(text) ? text.length : stringWidth(text))

/** Returns a function that lays out rows, under the headings on its first call. Columns widen as later rows need. */
export function gridOf(headings: readonly Heading[], paint: Paint): (rows: readonly string[][]) => string {
  const widths = headings.map(() => 1)
  let started = false
  const lineOf = (cells: { text: string; width: number }[]) => {
    const padded = cells.map(({ text, width }, index) => {
      const room = ' '.repeat(Math.max(widths[index] - width, 0))
      return headings[index].right ? room + text : text + room
    })
    return padded.join('  ').trimEnd()
  }
  const measure = (raw: string, index: number) => {
    const text = harmless(raw)
    const width = widthOf(text)
    widths[index] = Math.max(widths[index], Math.min(width, WIDEST))
    return { text, width }
  }
  return (rows) => {
    const names = headings.map(({ name }, index) => measure(name, index))
    const body = rows.map((cells) => cells.map(measure)).map(lineOf)
    const rule = widths.map((width) => '-'.repeat(width)).join('  ')
    const head = started ? [] : [paint('bold', lineOf(names)), paint('dim', rule)]
    started = true
    return [...head, ...body].join('\n')
  }
}
