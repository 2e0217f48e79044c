/** A file that was accepted once can always come again, though today's configuration may read it differently. */

import { createHash } from 'node:crypto'
import { mapConcurrently } from '../../concurrently.js'
import type { Config, Mode } from '../../config/schema.js'
import type { RefusalError } from '../../errors.js'
import type { SourceFile } from '../../sources/batches.js'
import { pinnedFile } from '../../sources/read.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import type { OpenStorage } from '../../storage/storage.js'
import { layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { readScopeSnapshots, wayOf } from '../../table/scopes.js'
import { parseInstant } from '../../values/instants.js'
import type { Plan, Sealed } from '../documents.js'
import type { Job } from '../messages.js'
import type { Workspace } from '../staging.js'

/** Files up to this size are known by their content, wherever they lie. Larger ones go by address and ETag. */
const HASHED_BYTES = 2 ** 20

async function digestOf(open: OpenStorage, files: readonly SourceFile[]): Promise<string> {
  const isSmall = files.reduce((sum, { size }) => sum + size, 0) <= HASHED_BYTES
  const contents = await mapConcurrently(files, PARALLEL_REQUESTS, async (file) =>
    isSmall && file.size > 0
      ? pinnedFile(open, file).read({ start: 0, end: file.size })
      : isSmall
        ? ''
        : `${file.uri} ${file.etag}`,
  )
  const hash = createHash('sha256')
  files.forEach(({ size, folderValues }, index) => {
    hash.update(JSON.stringify([size, folderValues])).update(contents[index])
  })
  return hash.digest('base64url').slice(0, 22)
}

/** A batch that comes again is of the kind and the scope that it first had, unless the call says otherwise. */
export async function recognise(
  open: OpenStorage,
  { batch, options }: Job,
  table: Table | undefined,
  config: Config,
  time: bigint,
): Promise<{ kind: Mode; scope: string[] | undefined } & Pick<Plan, 'digest' | 'accepted'>> {
  const configured = options.mode ?? config.mode
  const stored = table?.state.snapshots.find((snapshot) => snapshot.time === String(time))
  const digest = configured !== 'changes' || stored?.source ? await digestOf(open, batch.files) : undefined
  const storedKind = stored?.extract ? 'extract' : 'snapshot'
  if (
    stored?.source &&
    stored.source[0] === digest &&
    !options.replace &&
    (options.mode ?? storedKind) === storedKind
  ) {
    return {
      kind: storedKind,
      scope: storedKind === 'snapshot' ? config.scope : undefined,
      digest,
      accepted: stored.source,
    }
  }
  if (configured !== 'snapshot') return { kind: configured, scope: undefined, digest }
  const formerScope = table && !options.replace && !options.scope && (await formerScopeAt(table, config, time))
  return { kind: configured, scope: formerScope || config.scope, digest }
}

/** Under a wider scope, a snapshot that came for one shop would delete the others. */
async function formerScopeAt({ storage, state, ...table }: Table, { scope = [] }: Config, time: bigint) {
  const isNarrower = (former: string[] | undefined) =>
    former !== undefined && wayOf([...new Set([...former, ...scope])]) !== wayOf(scope)
  if (!state.rules.some((record) => isNarrower(record.scope))) return undefined
  const snapshots = await readScopeSnapshots(storage, layoutOf(table.config, table.fields), state.scopes, time)
  return snapshots
    .flatMap((one) => (one.time === time ? state.rules[one.rules] : []))
    .find(({ scope }) => isNarrower(scope))?.scope
}

/** What the commit needs in order to report a refused batch as a repeat, if it is one. */
export async function sealAccepted(
  { open, io }: Workspace,
  job: Job,
  table: Table,
  refusal: RefusalError,
): Promise<Sealed | undefined> {
  const { config, fields, state, version } = table
  const time = parseInstant(job.batch.at, 'UTC') as bigint
  const { kind, digest, accepted } = await recognise(open, job, table, config, time)
  if (!accepted) return undefined
  return {
    job,
    setting: { kind, config, fields, time: String(time), baseVersion: version },
    ranges: 0,
    rows: 0,
    skipped: 0,
    rejected: [],
    warnings: [],
    places: [],
    objection: undefined,
    refusal: { message: refusal.message },
    digest,
    accepted,
    idle: false,
    retired: [],
    ids: undefined,
    news: { records: [], rules: 0, truncates: [] },
    state: { columnsSince: state.columnsSince, columnsUntil: state.columnsUntil, untyped: state.untyped },
    sealedAtMs: Date.now(),
    io,
  }
}
