import { foldName } from '../../columns/names.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { SourceOptions } from '../source.js'
import type { Event } from './event.js'

const PREFIX = 'source.'
const PARTS = ['table', 'schema', 'db']

/** The source tables that a file's events are of. The changes of two must never be taken for those of one. */
export class SourceTables {
  readonly seen = new Set<string>()
  /** The table, schema and database of each that is kept, as JSON. A part that the filter speaks of is null. */
  readonly kept: Set<string>
  /** The fields of `source` that the filter judges. */
  readonly judged: string[]
  private last: { cells: (string | null)[]; keeps: boolean } | undefined
  private readonly names: string[]

  constructor(
    private readonly filter: SourceOptions['filter'],
    kept: readonly string[] = [],
  ) {
    this.kept = new Set(kept)
    const columns = filter?.columns ?? []
    const isOfSource = columns.every((name) => foldName(name).startsWith(PREFIX))
    this.judged = isOfSource ? columns.map((name) => name.trim().slice(PREFIX.length)) : []
    this.names = [...PARTS, ...this.judged]
  }

  /** Notes an event's table, and says whether the filter keeps the event. */
  keeps(event: Event): boolean {
    const { last, names, judged } = this
    if (last && names.every((name, index) => (event.source(name) ?? null) === last.cells[index])) return last.keeps
    const cells = names.map((name) => event.source(name) ?? null)
    const keeps = judged.length === 0 || (this.filter?.keeps(cells.slice(PARTS.length)) ?? true)
    if (cells[0] !== null) this.seen.add(cells[0])
    if (keeps && cells[0] !== null) {
      this.kept.add(
        JSON.stringify(PARTS.map((part, index) => (judged.map(foldName).includes(part) ? null : cells[index]))),
      )
    }
    this.last = { cells, keeps }
    return keeps
  }

  refuseSeveral(fileName: string): void {
    const tables = [...this.kept].map((table): (string | null)[] => JSON.parse(table))
    const differing = PARTS.findIndex((_, part) => tables.some((table) => table[part] !== tables[0][part]))
    if (differing < 0) return
    const names = [...new Set(tables.map((table) => quote(table[differing] ?? '')))]
    const field = PREFIX + PARTS[differing]
    throw new RefusalError(
      `${fileName} has the changes of several tables: its ${field} is ${names.slice(0, 10).join(', ')}. ` +
        `Say which to keep, as in only: {${field}: ${names[0]}}. A list merges them into one history.`,
      { code: 'several-source-tables', problems: [{ file: fileName, message: `${field} varies` }] },
    )
  }
}
