/** Writes a draft as a file to read and edit. Names and values from the source stay text, in comments too. */
import { Document, isScalar, Scalar, visit } from 'yaml'
import type { Draft } from './draft.js'

/** What would end a line, or mislead a terminal or an editor. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/gu

/** What a reader should meet first. The other settings follow as they were proposed. */
const FIRST = ['$schema', 'key', 'mode', 'envelope', 'operationColumn', 'timeColumn', 'sequenceColumn']
const LAST = ['types', 'pipeline']

export function toYaml({ settings, reasons, doubts }: Draft, origin: string): string {
  const unsure = doubts.length > 0 ? ['', 'Unsure:', ...doubts.map((doubt) => `- ${doubt}`)] : []
  const rank = (field: string) =>
    FIRST.includes(field) ? FIRST.indexOf(field) - FIRST.length : 1 + LAST.indexOf(field)
  const fields = Object.entries(settings)
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([field, value]) => {
      const why = reasons.get(field) ?? []
      return (why.length > 0 ? '\n' : '') + comments(why) + fieldOf(field, value)
    })
  return `${comments([origin, ...unsure])}\n${fields.join('').trimStart()}`
}

function comments(lines: string[]): string {
  return lines.map((line) => `${`# ${line.replace(UNSAFE, ' ')}`.trimEnd()}\n`).join('')
}

function fieldOf(field: string, value: unknown): string {
  const document = new Document({ [field]: value }, { aliasDuplicateObjects: false })
  visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(isScalar)
    },
    Scalar(_, scalar) {
      // A bare `<<` would merge another mapping in.
      const text = String(scalar.value)
      if (text === '<<' || text.search(UNSAFE) >= 0) scalar.type = Scalar.QUOTE_DOUBLE
    },
  })
  return document
    .toString({ lineWidth: 0, flowCollectionPadding: false, doubleQuotedAsJSON: true })
    .replace(UNSAFE, (mark) => (mark === '\n' ? mark : `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`))
}
