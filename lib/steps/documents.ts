/** What the steps leave for each other in staging. All of it is JSON, with 64-bit numbers as text. */

import type { KeyRange, KeyText } from '../columns/keys.js'
import type { ErrorDetails } from '../errors.js'
import type { Piece, SourceLayout } from '../formats/source.js'
import type { RulesRecord } from '../history/rules.js'
import type { Problems } from '../problems.js'
import type { PieceRead } from '../sources/read.js'
import type { Origin, Reading } from '../sources/rows.js'
import type { IoCounts } from '../storage/metered.js'
import type { ByteRange } from '../storage/storage.js'
import type { AcceptedBatch } from '../table/accepted.js'
import type { ActionCounts } from '../table/commits.js'
import type { DeleteFile, RowFile, Written } from '../table/files.js'
import type { Fingerprinted } from '../table/fingerprints.js'
import type { RejectedRow } from '../table/rejected.js'
import type { FileEdits } from '../table/rewrite.js'
import type { Shape } from '../table/rules.js'
import type { State, StoredSnapshot, StoredTruncate } from '../table/state.js'
import type { Warning } from '../warnings.js'
import type { Job, Preview } from './messages.js'

/** What every task needs to know. */
export interface Setting extends Reading {
  baseVersion: number
  /** Of a snapshot that has one. */
  scope?: string[]
}

export interface Plan {
  job: Job
  setting: Setting
  /** For each of the batch's files. */
  layouts: Omit<SourceLayout, 'pieces'>[]
  /** In source order. */
  pieces: (Piece & { file: number })[]
  /** Each is a run of pieces. */
  splits: { start: number; end: number }[]
  shape: Shape
  /** The columns that have had no value so far. */
  untyped: string[]
  modeIsOfCall: true | undefined
  sourceTable: string | undefined
  erased: State['erased']
  /** Of the files of the batch, or of each of its members. */
  digests: string[]
  /** The table has taken these files under another configuration. If all their rows are in, they can bring no more. */
  accepted?: { counts: AcceptedBatch['counts']; isAllIn: boolean }
  /** `only` and `except` skip all of it. */
  idle: boolean
  warnings: Warning[]
  /** About how many ranges there will be. */
  likelyRanges: number
  blocksPerSpill: number
  fingerprints: Fingerprinted | undefined
  io: IoCounts
}

/** Source rows in blocks that follow key order and can be read alone. */
export interface Spill {
  path: string
  /** Its rows are stored as they are, so it has only their keys and extras. */
  keysOnly: boolean
  /** Its blocks are compressed. */
  packed: boolean
  rows: number
  memory: number
  firstKeys: KeyText[]
  high: KeyText
  /** Where each block starts, and where the last one ends. */
  offsets: number[]
}

export type SpillSlice = ByteRange & Pick<Spill, 'path' | 'keysOnly' | 'packed'>

export interface Survey {
  /** The time of the first row. */
  earliest: string | undefined
  /** The time of the last row that is not a delete. */
  latest: string | undefined
  scopes: KeyText[]
  /** The untyped columns that have a value. */
  valued: string[]
}

export interface PieceResult extends PieceRead, Survey {
  erased: number
}

export interface SplitResult {
  /** Empty if the split could not be read from the place where it guessed that a row starts. */
  pieces: PieceResult[]
  spills: Spill[]
  io: IoCounts
}

/** What a batch tells the table of every key, or of every key of some scopes. */
export interface News {
  /** The table's records of rules, and the place of the batch's among them. */
  records: RulesRecord[]
  rules: number
  snapshot?: StoredSnapshot
  /** The batch's scopes in order, and those of them that had no snapshot of its time. */
  scopes?: { all: KeyText[]; added: KeyText[] }
  truncates: StoredTruncate[]
  importedUntil?: string
}

export interface RangeTask {
  setting: Setting
  range: KeyRange
  /** The part of the range in which every stored key is visited. Elsewhere only the source's keys are. */
  swept: KeyRange | undefined
  spills: SpillSlice[]
  /** The first instant of the batch's first tick. `files` reach it, and `earlier` do not. */
  horizon: string
  files: RowFile[]
  earlier: RowFile[]
  deletes: DeleteFile[]
  retired: string[]
  past: Pick<State, 'snapshots' | 'truncates' | 'scopes' | 'lastSequences'>
  news: News
  /** For each piece, the name of its file, and the lines or rows of that file before it. */
  pieces: { name: string; before: number }[]
  ids: IdPlan | undefined
  replace: boolean
  timeIsIncidental: boolean
  dryRun: boolean
  fileBytes: number
  /** For the fingerprints of new files. */
  seed: string | undefined
  /** Of a shared job: each member's time, and each piece's member. */
  members: { times: string[]; ofPieces: number[] } | undefined
}

/** A version's id is `first`, plus its piece's offset, plus its row's place. Those with no row follow from `spare`. */
export interface IdPlan {
  first: string
  offsets: number[]
  spare: string
}

export interface KeyProblem {
  kind: 'tie' | 'contradiction' | 'history'
  key: Record<string, string | null>
  origins: Origin[]
  message: string
  column: string | undefined
}

export interface KeyWarning extends Warning {
  origins: Origin[]
}

export type TiedRow = Omit<RejectedRow, 'file' | 'line'> & { origin: Origin }

/** Why a batch is refused. */
export interface Objection extends ErrorDetails {
  message: string
}

/** What became of one batch's rows. */
export interface Tally {
  actions: ActionCounts
  duplicates: number
  isNews: boolean
}

export interface RangeResult extends FileEdits {
  actions: ActionCounts
  /** Keys that existed at the batch's time. */
  existed: number
  duplicates: number
  /** For each member of a shared job. */
  tallies?: Tally[]
  /** Whether any stored row is to be added or removed. */
  changed: boolean
  problems: Problems<KeyProblem>
  tied: Problems<TiedRow>
  warnings: KeyWarning[]
  sequences: State['lastSequences']
  highestId: string | undefined
  /** Versions with no source row, in staging, numbered from 0. The commit knows where each range's numbers start. */
  unnumbered: Written<RowFile>[]
  spareIds: number
  preview: Preview | undefined
  io: IoCounts
}

/** What the commit needs, besides the results. */
export interface Sealed extends Pick<Plan, 'digests' | 'accepted' | 'idle' | 'warnings'> {
  job: Job
  setting: Setting
  ranges: number
  rows: number
  skipped: number
  erased?: number
  rejected: RejectedRow[]
  members?: { rows: number; skipped: number }[]
  /** For each piece, its file, and the lines or rows of that file before it. */
  places: PiecePlace[]
  /** Why the batch is refused, unless it turns out to be one that was accepted before. */
  objection: Objection | undefined
  /** Why it would be refused, had it not been accepted before. It has no ranges then. */
  refusal?: Objection
  retired: string[]
  ids: IdPlan | undefined
  news: News
  state: Pick<State, 'columnsSince' | 'columnsUntil' | 'untyped' | 'modeIsOfCall' | 'sourceTable'>
  sealedAtMs: number
  io: IoCounts
}

export interface PiecePlace {
  file: number
  /** Its file within an archive. */
  member?: string
  unit: 'line' | 'row'
  before: number
}
