/**
 * Evidence as the rows of its files, both ways. A change or a row of a sparse extract always has one. A row of a snapshot
 * or a dense extract has one only if it had unseen cells, started at its own time, or was outranked within its tick.
 */
import { Int32List, IntegerBuilder } from '../columns/builders.js'
import { cellReader, columnOf } from '../columns/cells.js'
import { type Column, fixedColumn, int32sOf, int64sOf, isNull, nullColumn } from '../columns/column.js'
import { concat, NO_ROW, take } from '../columns/gather.js'
import { BINARY, INT, STRING, TIMESTAMPTZ } from '../columns/types.js'
import { type Cells, type Grid, UNSEEN } from '../history/cells.js'
import type { Evidence } from '../history/evidence.js'
import type { Kind } from '../history/model.js'
import { type Rules, seenUnder } from '../history/rules.js'
import { storedSequence } from '../history/sequence.js'
import { CellRows } from './cell-rows.js'
import { Reach } from './drafts.js'
import { rulesOfFlags } from './format-1.js'
import { type EvidenceReader, integerReader, type StoredEvidence } from './histories.js'
import type { Layout } from './layout.js'
import type { SortedRows } from './write-rows.js'

/**
 * The bits of a row's flags. `fills` and `pinned` are of format 1 only.
 *
 * - `held`: its values are those of the version that covers it, so the row stores only the key.
 * - `gap`: a snapshot or a dense extract did not see this key.
 * - `former`: a version's values before they were overwritten in place, in a column that some batch tracks or fills.
 */
const Flag = { absent: 2, held: 4, fills: 8, pinned: 16, gap: 256, former: 512 } as const

const KIND_FLAGS = { change: 0, snapshot: 1, assumedEnd: 32, importedEnd: 64, oldImage: 128 }
const KINDS = new Map(Object.entries(KIND_FLAGS).map(([kind, flag]) => [flag, kind as Kind]))
const KIND_BITS = Object.values(KIND_FLAGS).reduce((bits, flag) => bits | flag)

/** Returns a function that gives a row's cells, less those that a column of bits marks as unseen. */
export function cellsReader(masks: Column | undefined, grid: Grid): (index: number, row: number) => Cells {
  if (!masks?.offsets || masks.data.length === 0) return (_, row) => row
  const { data, offsets } = masks
  return (index, row) => {
    if (offsets[index] === offsets[index + 1]) return row
    const isMarked = (column: number) => {
      const at = offsets[index] + (column >> 3)
      return at < offsets[index + 1] && (data[at] >> (column & 7)) & 1
    }
    return grid.with(row, grid.all, (column) => (isMarked(column) ? UNSEEN : undefined))
  }
}

function maskOf(cells: Cells): Uint8Array | null {
  if (typeof cells === 'number' || !cells.includes(UNSEEN)) return null
  const mask = new Uint8Array(Math.ceil(cells.length / 8))
  cells.forEach((row, column) => {
    if (row === UNSEEN) mask[column >> 3] |= 1 << (column & 7)
  })
  return mask
}

/** Whether a row of a file of evidence says only that its key was not seen. */
export function gapTest({ data }: Layout, columns: readonly Column[]): (row: number) => boolean {
  const flags = int32sOf(columns[data.length + 3].data)
  return (row) => flags[row] === Flag.gap
}

export function evidenceReader(allRules: readonly Rules[], grid: Grid): EvidenceReader {
  return (columns) => readerOf(columns, allRules, grid)
}

function readerOf(columns: Column[], allRules: readonly Rules[], grid: Grid) {
  const [time, rowTime, sequence, flagColumn, ruleColumn, unseen, rank] = columns
  const [times, flags, ids] = [int64sOf(time.data), int32sOf(flagColumn.data), int32sOf(ruleColumn.data)]
  const [rowTimeOf, sequenceOf, rankOf] = [integerReader(rowTime), cellReader(sequence), cellReader(rank)]
  const cellsOf = cellsReader(unseen, grid)
  return (index: number, row: number): StoredEvidence => {
    const has = (flag: number) => (flags[index] & flag) !== 0
    if (has(Flag.gap)) return { of: 'gap', time: times[index], row }
    if (has(Flag.former)) return { of: 'former', time: times[index], cells: row, row }
    const rules = allRules[isNull(ruleColumn, index) ? rulesOfFlags(has(Flag.fills), has(Flag.pinned)) : ids[index]]
    const observation = {
      time: times[index],
      kind: KINDS.get(flags[index] & KIND_BITS) as Kind,
      sequence: storedSequence(sequenceOf(index) as string | null),
      rank: (rankOf(index) ?? '') as string,
      cells: has(Flag.absent | Flag.held) ? undefined : seenUnder(rules, cellsOf(index, row), grid),
      rowTime: rowTimeOf(index),
      rules,
      isPartial: false,
      sourceRow: undefined,
    }
    return { of: 'observation', time: times[index], observation, held: has(Flag.held), row }
  }
}

export function flagsOf(evidence: Evidence): number {
  if (evidence.of !== 'observation') return Flag[evidence.of]
  const { kind, cells } = evidence.observation
  return (
    KIND_FLAGS[kind as keyof typeof KIND_FLAGS] | (evidence.held ? Flag.held : cells === undefined ? Flag.absent : 0)
  )
}

/** Cells that most rows do not have. They may also be taken from a column that is at hand. */
class RareCells {
  private readonly cells: (string | Uint8Array)[] = []
  readonly rows = new Int32List()

  constructor(private readonly atHand: Column) {}

  push(cell: string | Uint8Array | null): void {
    this.rows.push(cell === null ? NO_ROW : this.atHand.length + this.cells.push(cell) - 1)
  }

  finish(): Column {
    const { type } = this.atHand
    if (this.atHand.length + this.cells.length === 0) return nullColumn(type, this.rows.length)
    return take(concat(type, [this.atHand, columnOf(type, this.cells)]), this.rows.finish())
  }
}

/** Columns of the source, for claimed evidence to point to. */
export interface SourceOrder {
  sequences?: Column
  ranks?: Column
}

export class EvidenceDraft {
  readonly keyRows = new Int32List()
  readonly rows = new CellRows()
  readonly times = new IntegerBuilder()
  readonly rowTimes = new IntegerBuilder()
  readonly flags = new Int32List()
  readonly rules = new Int32List()
  readonly sequences: RareCells
  private readonly masks = new RareCells(nullColumn(BINARY, 0))
  readonly ranks: RareCells
  readonly reach = new Reach()

  constructor(
    private readonly layout: Layout,
    { sequences = nullColumn(STRING, 0), ranks = nullColumn(STRING, 0) }: SourceOrder = {},
  ) {
    this.sequences = new RareCells(sequences)
    this.ranks = new RareCells(ranks)
  }

  get length(): number {
    return this.keyRows.length
  }

  add(evidence: Evidence, keyRow: number): void {
    const observation = evidence.of === 'observation' ? evidence.observation : undefined
    const isHeld = evidence.of === 'observation' && evidence.held
    const cells = (evidence.of === 'former' ? evidence.cells : isHeld ? undefined : observation?.cells) ?? NO_ROW
    this.keyRows.push(keyRow)
    this.rows.add(cells)
    this.flags.push(flagsOf(evidence))
    this.rules.push(observation?.rules.id ?? 0)
    this.times.push(evidence.time)
    this.reach.extend(evidence.time)
    this.rowTimes.push(observation?.rowTime)
    this.sequences.push(observation?.sequence ?? null)
    this.masks.push(maskOf(cells))
    this.ranks.push(observation?.rank || null)
  }

  /** Adds evidence of one whole row or none, whose lists the caller fills. Returns the place of the first. */
  claim(count: number): number {
    for (const list of [
      this.rows,
      this.times,
      this.rowTimes,
      this.flags,
      this.rules,
      this.sequences.rows,
      this.ranks.rows,
    ])
      list.claim(count)
    this.masks.rows.repeat(NO_ROW, count)
    return this.keyRows.claim(count)
  }

  finish(pool: readonly Column[]): SortedRows {
    const data = pool.map((column, index) =>
      take(column, this.layout.roles.key.includes(index) ? this.keyRows.finish() : this.rows.rowsOf(index)),
    )
    const columns = [
      ...data,
      this.times.finish(TIMESTAMPTZ),
      this.rowTimes.finish(TIMESTAMPTZ),
      this.sequences.finish(),
      fixedColumn(INT, this.flags.finish()),
      fixedColumn(INT, this.rules.finish()),
      this.masks.finish(),
      this.ranks.finish(),
    ]
    return { role: 'evidence', columns, reach: this.reach.finish() }
  }
}
