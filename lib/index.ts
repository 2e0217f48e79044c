export type { ConfigInput as Config, Mode } from './config/schema.js'
export {
  ConflictError,
  NotFoundError,
  type Problem,
  RefusalError,
  Scd2Error,
  StorageError,
  UsageError,
} from './errors.js'
export { type Proposal, type ProposeOptions, proposeConfig } from './propose/propose.js'
export { type Difference, type DiffOptions, diff } from './query/diff.js'
export { type LogEntry, log } from './query/log.js'
export { type Rejected, type RejectedOptions, rejected } from './query/rejected.js'
export type { Row, Value } from './query/rows.js'
export { type ShowOptions, show } from './query/show.js'
export type { Progress } from './run/local.js'
export type { RefusedBatch } from './run/local-refusals.js'
export { type AlterOptions, alter, type EraseOptions, erase, type RetractOptions, retract } from './run/mend.js'
export { type ImportOptions, importHistory, type MergeOptions, merge } from './run/merge.js'
export { type Status, status, type TableStatus } from './run/status.js'
export { drop, maintain, type PublishOptions, publish, rewind, verify } from './run/upkeep.js'
export type { Preview, Summary } from './steps/messages.js'
export type { DropOptions, DropSummary } from './upkeep/drop.js'
export type { MaintainOptions, MaintainSummary } from './upkeep/maintain.js'
export type { MendSummary } from './upkeep/mend.js'
export type { PublishSummary } from './upkeep/publish.js'
export type { RewindSummary } from './upkeep/rewind.js'
export type { Verification } from './upkeep/verify.js'
export type { Warning } from './warnings.js'
