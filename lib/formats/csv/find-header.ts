/** Tells the header from titles above it and rows below it, among the first records of a file or a sheet. */
import { foldName } from '../../columns/names.js'
import type { SourceOptions } from '../source.js'

export interface SampledRecord {
  cells: string[]
  /** It has text after a closing quote, or bytes that could not be decoded. */
  fault?: 'quote' | 'encoding'
  /** The number of its last line. */
  line: number
}

export const SAMPLED_RECORDS = 200
export const SAMPLED_CELLS = 30_000
const MAX_TITLE_RECORDS = 50

/** The header is the record with the expected names, or else the first full one. -1 stands for none. */
export function findHeader(records: SampledRecord[], options: SourceOptions): number {
  const { columns, headerLine } = options.csv
  if (records.length === 0) return -1
  if (headerLine) return 0
  if (columns) return listsColumns(records[0].cells, options) ? 0 : -1
  const candidates = records.slice(0, MAX_TITLE_RECORDS).map(({ cells }) => cells)
  const usualCount = commonest(records.map(({ cells }) => cells.length))
  const usualExtent = commonest(records.map(({ cells }) => extentOf(cells)))
  const isFull = (cells: string[]) => extentOf(cells) >= Math.max(usualExtent, Math.min(usualCount, 2))
  const found = candidates.indexOf(best(candidates, (cells) => [knownNames(cells, options), Number(isFull(cells))]))
  const isSure = found === 0 || knownNames(candidates[found], options) > 0
  return !isSure && lacksLastNames(records[found - 1], records[found]) ? found - 1 : found
}

export function listsColumns(cells: string[], { csv: { columns = [] }, optionalColumn }: SourceOptions): boolean {
  const names = new Set(columns.map(foldName))
  const listed = new Set(cells.map(foldName).filter((name) => names.has(name))).size
  return listed >= columns.length - Number(optionalColumn !== undefined && columns.length > 1)
}

/** Whether a record is a header that lacks its last names, and not a title above the header. */
function lacksLastNames(above: SampledRecord, full: SampledRecord): boolean {
  if (above.line + 1 !== full.line || hasValues(above)) return false
  const [named, all] = [above.cells.filter(Boolean).length, extentOf(full.cells)]
  if (above.cells.length !== full.cells.length) return hasValues(full) && named > 1 && 2 * named > all
  return hasValues(full) ? 2 * named >= all : named > 1 && named === all - 1
}

/** Numbers and dates, which are rarely names. */
export function hasValues({ cells }: SampledRecord): boolean {
  return cells.some((cell) => /^[-+]?\d[\d\s.,:/TZ+-]*$/.test(cell))
}

export function knownNames(cells: string[], { expectedColumns }: SourceOptions): number {
  if (expectedColumns.length === 0) return 0
  const names = new Set(cells.map(foldName))
  return expectedColumns.filter((name) => names.has(foldName(name))).length
}

/** The number of cells up to the last that is not empty. */
export function extentOf(cells: string[]): number {
  return cells.findLastIndex(Boolean) + 1
}

/** The most frequent number, and of several the highest. */
export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>()
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1)
  return counts.size === 0 ? 0 : best([...counts], ([number, count]) => [count, number])[0]
}

/** The first of those with the highest score. Scores compare number by number. */
export function best<T>(candidates: T[], score: (candidate: T) => number[]): T {
  const scored = candidates.map((candidate) => ({ candidate, points: score(candidate) }))
  return scored.sort((a, b) => b.points.map((points, index) => points - a.points[index]).find(Boolean) ?? 0)[0]
    .candidate
}
