/** Evidence as the rows of its files, both ways. */
import { IntegerBuilder } from '../columns/builders.js'
import { cellReader, columnOf } from '../columns/cells.js'
import { type Column, fixedColumn, int32sOf, int64sOf, isNull, nullColumn } from '../columns/column.js'
import { NO_ROW, take } from '../columns/gather.js'
import { BINARY, type DataType, INT, STRING, TIMESTAMPTZ } from '../columns/types.js'
import { type Cells, type Grid, rowOf, UNSEEN } from '../history/cells.js'
import type { Evidence } from '../history/evidence.js'
import type { Kind } from '../history/model.js'
import { type Rules, seenUnder } from '../history/rules.js'
import { storedSequence } from '../history/sequence.js'
import { Reach } from './drafts.js'
import { rulesOfFlags } from './format-1.js'
import { type EvidenceReader, integerReader, type StoredEvidence } from './histories.js'
import type { Layout } from './layout.js'
import type { SortedRows } from './write-rows.js'

/** The bits of a row's flags. `fills` and `pinned` are of format 1 only. */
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
      sourceRow: undefined,
    }
    return { of: 'observation', time: times[index], observation, held: has(Flag.held), row }
  }
}

export class EvidenceDraft {
  private readonly keyRows: number[] = []
  private readonly cells: Cells[] = []
  private readonly times = new IntegerBuilder()
  private readonly rowTimes = new IntegerBuilder()
  private readonly sequences: (string | null)[] = []
  private readonly ranks: (string | null)[] = []
  private readonly flags: number[] = []
  private readonly rules: number[] = []
  private readonly reach = new Reach()

  constructor(private readonly layout: Layout) {}

  add(evidence: Evidence, keyRow: number): void {
    const observation = evidence.of === 'observation' ? evidence.observation : undefined
    this.keyRows.push(keyRow)
    this.times.push(evidence.time)
    this.reach.extend(evidence.time)
    this.rowTimes.push(observation?.rowTime)
    this.sequences.push(observation?.sequence ?? null)
    this.ranks.push(observation?.rank || null)
    this.rules.push(observation?.rules.id ?? 0)
    if (evidence.of !== 'observation') {
      this.cells.push(evidence.of === 'former' ? evidence.cells : NO_ROW)
      this.flags.push(Flag[evidence.of])
      return
    }
    const { kind, cells } = evidence.observation
    this.cells.push(evidence.held || cells === undefined ? NO_ROW : cells)
    this.flags.push(
      KIND_FLAGS[kind as keyof typeof KIND_FLAGS] | (evidence.held ? Flag.held : cells === undefined ? Flag.absent : 0),
    )
  }

  finish(pool: readonly Column[]): SortedRows {
    const keyRows = Int32Array.from(this.keyRows)
    const rows = new Int32Array(keyRows.length)
    const data = pool.map((column, index) => {
      if (this.layout.roles.key.includes(index)) return take(column, keyRows)
      this.cells.forEach((cells, place) => {
        rows[place] = Math.max(rowOf(cells, index), NO_ROW)
      })
      return take(column, rows)
    })
    const mostlyNull = (type: DataType, cells: (string | Uint8Array | null)[]) =>
      cells.some((cell) => cell !== null) ? columnOf(type, cells) : nullColumn(type, cells.length)
    const columns = [
      ...data,
      this.times.finish(TIMESTAMPTZ),
      this.rowTimes.finish(TIMESTAMPTZ),
      mostlyNull(STRING, this.sequences),
      fixedColumn(INT, Int32Array.from(this.flags)),
      fixedColumn(INT, Int32Array.from(this.rules)),
      mostlyNull(BINARY, this.cells.map(maskOf)),
      mostlyNull(STRING, this.ranks),
    ]
    return { role: 'evidence', columns, reach: this.reach.finish() }
  }
}
