/**
 * Scanners convert the commonest values straight from bytes, without a string or a BigInt. Whatever one declines goes
 * to the parser of `parse.ts`, which has the last word: a property test holds the two together.
 */
import { type DataType, INT } from '../../columns/types.js'
import { Byte } from '../bytes.js'
import { EPOCH_DAYS } from '../formats.js'
import { formatsFor } from '../moments.js'
import type { TextOptions } from '../options.js'
import { integerCaster, midnightCaster } from './casts.js'
import { exactScanner, floatScanner, scanBoolean } from './numbers.js'
import { either, type Scanner } from './scanner.js'
import { patternScanner, scanDate, timestampScanner } from './times.js'

export function scannerOf(from: DataType, to: DataType, options: TextOptions): Scanner | undefined {
  const [isText, isInteger] = [from.kind === 'string', from.kind === 'int' || from.kind === 'long']
  if (options.format === 'base64' || options.format === 'hex') return undefined
  if (options.format === 'epoch-days') return to.kind === 'date' ? daysScanner(from) : undefined
  if (options.format === 'epoch-nanos')
    return isText && to.kind.startsWith('timestamp') ? nanosScanner(options) : undefined
  switch (to.kind) {
    case 'boolean':
      return isText ? scanBoolean : undefined
    case 'int':
    case 'long':
    case 'decimal':
      return isText ? exactScanner(to, options.decimalMark) : isInteger ? integerCaster(to) : undefined
    case 'float':
    case 'double':
      if (isText) return floatScanner(to.kind, options.decimalMark)
      return isInteger && to.kind === 'double' ? integerCaster(to) : undefined
    case 'date':
      return isText ? withPatterns(scanDate, formatsFor('date', options).patterns) : undefined
    case 'timestamp':
    case 'timestamptz':
      return timeScanner(from, to.kind === 'timestamp' ? 'UTC' : options.timeZone, options)
    default:
      return undefined
  }
}

function timeScanner(from: DataType, timeZone: string, options: TextOptions): Scanner | undefined {
  if (from.kind === 'date') return midnightCaster(timeZone)
  const { patterns, epochScale } = formatsFor('timestamp', options)
  // An epoch is a decimal whose unscaled value counts microseconds. Sixteen digits reach the year 2286.
  const epoch: DataType | undefined =
    epochScale === undefined ? undefined : { kind: 'decimal', precision: 16, scale: epochScale }
  if (from.kind === 'int' || from.kind === 'long') return epoch && integerCaster(epoch)
  if (from.kind !== 'string') return undefined
  const spelled = withPatterns(timestampScanner(timeZone, options.cutNanoseconds ?? false), patterns)
  return either(epoch && exactScanner(epoch, '.'), spelled)
}

function daysScanner({ kind }: DataType): Scanner | undefined {
  const scan =
    kind === 'string' ? exactScanner(INT, '.') : kind === 'int' || kind === 'long' ? integerCaster(INT) : undefined
  const isDay = (days: number) => days >= EPOCH_DAYS.first && days <= EPOCH_DAYS.last
  return scan && ((bytes, start, end, out, at) => scan(bytes, start, end, out, at) && isDay(out.getInt32(at, true)))
}

/** Without their last three digits, nanoseconds are microseconds. */
function nanosScanner({ cutNanoseconds }: TextOptions): Scanner {
  const scanMicros = exactScanner({ kind: 'decimal', precision: 16, scale: 0 }, '.')
  const highest = cutNanoseconds ? Byte.Nine : Byte.Zero
  return (text, start, end, out, at) => {
    if (end - start < 5 || text[end - 4] === Byte.Point) return false
    for (let i = end - 3; i < end; i++) if (text[i] < Byte.Zero || text[i] > highest) return false
    return scanMicros(text, start, end - 3, out, at)
  }
}

function withPatterns(scanIso: Scanner, patterns: string[]): Scanner | undefined {
  // Only a pattern with the day straight after the year can read ISO 8601 as something else.
  const keepsIso = !patterns.some((pattern) => /^[yYu]+[^M]+[dD]/.test(pattern))
  return either(keepsIso ? scanIso : undefined, patterns.length > 0 ? patternScanner(patterns[0], scanIso) : undefined)
}
