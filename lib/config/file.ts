import { readFileSync } from 'node:fs'
import { isPair, isScalar, isSeq, type Node, type Pair, parseDocument, visit } from 'yaml'
import { messageOf, UsageError } from '../errors.js'
import type { ConfigInput } from './schema.js'

/** Reads YAML or JSON. Its fields are checked later, by `parseConfig`, once flags have been added. */
export function readConfigFile(path: string): ConfigInput {
  const document = parseDocument(readText(path), { merge: true })
  if (document.errors.length > 0) {
    throw new UsageError(`${path} is not valid YAML or JSON:\n${document.errors.map(messageOf).join('\n').trimEnd()}`)
  }
  visit(document, {
    Scalar(_, scalar, path) {
      if (scalar.source && meansText(scalar.value, path)) scalar.value = scalar.source
    },
  })
  const config = document.toJS()
  if (typeof config === 'object' && config !== null && !Array.isArray(config)) return config
  throw new UsageError(`${path} must hold fields, such as "key: [id]"`)
}

/** YAML would turn the null value `NULL` into null, and the postcode `01234` into a number. */
function meansText(value: unknown, path: readonly (Node | Pair | object)[]): boolean {
  const section = path.find(isPair)?.key
  const isFilter = isScalar(section) && (section.value === 'only' || section.value === 'except')
  if (isFilter || (isScalar(section) && section.value === 'rename')) return value !== null
  return isSeq(path.at(-1))
}

function readText(path: string): string {
  try {
    const bytes = readFileSync(path)
    const mark = bytes.toString('hex', 0, 2)
    const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8'
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n')
  } catch (cause) {
    throw new UsageError(`Cannot read the configuration ${path} as UTF-8 text: ${messageOf(cause)}`, { cause })
  }
}
