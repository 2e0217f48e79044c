/** What a range has to say of its keys: why the batch is refused, which rows are set aside, and what looks wrong. */
import { keyText } from '../../columns/keys.js'
import { addProblem, noProblems, PROBLEMS_SHOWN } from '../../problems.js'
import type { Origin } from '../../sources/rows.js'
import { describeKey, keyCells, textAt } from '../../table/describe.js'
import type { Layout } from '../../table/layout.js'
import type { Pool } from '../../table/pool.js'
import { warn } from '../../warnings.js'
import type { KeyProblem, KeyWarning, RangeResult, TiedRow } from '../documents.js'

export class Findings {
  private readonly problems = noProblems<KeyProblem>()
  private readonly tied = noProblems<TiedRow>()
  private readonly warnings: KeyWarning[] = []

  constructor(
    private readonly layout: Layout,
    private readonly pool: Pool,
    private readonly originOf: (sourceRow: number) => Origin,
    private readonly maxBadRows = 0,
  ) {}

  refuse(kind: KeyProblem['kind'], keyRow: number, sourceRows: number[], message: string, column?: string): void {
    addProblem(this.problems, () => ({
      kind,
      key: keyCells(this.layout, this.pool.columns, keyRow),
      origins: this.originsOf(sourceRows),
      message: this.about(keyRow, message),
      column,
    }))
  }

  /** Rows that nothing orders refuse the batch, unless bad rows are set aside. */
  tie(keyRow: number, sourceRows: number[], message: string): void {
    const { maxBadRows } = this
    if (maxBadRows === 0) {
      this.refuse('tie', keyRow, sourceRows.slice(0, PROBLEMS_SHOWN), message)
      return
    }
    for (const row of sourceRows) {
      if (this.tied.total++ >= maxBadRows + PROBLEMS_SHOWN) continue
      const cells = this.layout.data.map(({ name }, index) => [name, textAt(this.pool.columns[index], row)])
      this.tied.first.push({
        origin: this.originOf(row),
        reason: this.about(keyRow, message),
        text: JSON.stringify(Object.fromEntries(cells)),
        key: keyText(this.pool.keys, row),
      })
    }
  }

  warn(code: string, keyRow: number, sourceRow: number | undefined, describe: () => string): void {
    warn(this.warnings, code, () => ({
      origins: this.originsOf(sourceRow === undefined ? [] : [sourceRow]),
      message: `${this.about(keyRow, describe())}.`,
    }))
  }

  get all(): Pick<RangeResult, 'problems' | 'tied' | 'warnings'> {
    return { problems: this.problems, tied: this.tied, warnings: this.warnings }
  }

  private about(keyRow: number, message: string): string {
    return `key ${describeKey(this.layout, this.pool.columns, keyRow)} ${message}`
  }

  private originsOf(sourceRows: number[]): Origin[] {
    return sourceRows.map(this.originOf).sort((a, b) => a[0] - b[0] || a[1] - b[1])
  }
}
