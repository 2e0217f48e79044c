/** A file that was accepted once can always come again, though today's configuration may read it differently. */

import { createHash } from 'node:crypto'
import { mapConcurrently } from '../../concurrently.js'
import { resolveConfig } from '../../config/resolve.js'
import type { Config, Mode } from '../../config/schema.js'
import type { RefusalError } from '../../errors.js'
import { compareValues } from '../../history/model.js'
import type { SourceFile } from '../../sources/batches.js'
import { pinnedFile } from '../../sources/read.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import type { OpenStorage } from '../../storage/storage.js'
import { type Accepted, findAccepted } from '../../table/accepted.js'
import type { Table } from '../../table/open.js'
import { parseInstant } from '../../values/instants.js'
import type { Plan, Sealed } from '../documents.js'
import type { BatchOptions, Job } from '../messages.js'
import type { Workspace } from '../staging.js'

/** Files up to this size are known by their content, wherever they lie. Larger ones go by address and ETag. */
const HASHED_BYTES = 2 ** 20

async function digestOf(open: OpenStorage, files: readonly SourceFile[], { scope }: BatchOptions): Promise<string> {
  const isSmall = files.reduce((sum, { size }) => sum + size, 0) <= HASHED_BYTES
  const contents = await mapConcurrently(files, PARALLEL_REQUESTS, async (file) =>
    isSmall && file.size > 0
      ? pinnedFile(open, file).read({ start: 0, end: file.size })
      : isSmall
        ? ''
        : `${file.uri} ${file.etag}`,
  )
  const hash = createHash('sha256').update(JSON.stringify(scope ?? []))
  files.forEach(({ size, folderValues }, index) => {
    hash.update(JSON.stringify([size, folderValues])).update(contents[index])
  })
  return hash.digest('base64url').slice(0, 22)
}

export function digestOfConfig(config: Config): string {
  const sorted = Object.entries(config).sort(([a], [b]) => compareValues(a, b))
  return createHash('sha256').update(JSON.stringify(sorted)).digest('base64url').slice(0, 8)
}

/** A batch that comes again is of the kind and the scope that it first had, unless the call says otherwise. */
export async function recognise(
  open: OpenStorage,
  { batch, members, options }: Job,
  table: Table | undefined,
  config: Config,
): Promise<{ kind: Mode; scope: string[] | undefined } & Pick<Plan, 'digests' | 'accepted'>> {
  const files = [...batch.files]
  const parts = members?.map((member) => files.splice(0, member.files)) ?? [files]
  const digests = await mapConcurrently(parts, PARALLEL_REQUESTS, (part) => digestOf(open, part, options))
  const kind = options.mode ?? config.mode
  const asConfigured = { kind, scope: kind === 'snapshot' ? config.scope : undefined, digests }
  if (!table || members || options.replace) return asConfigured

  const { storage, state } = table
  const find = (time?: bigint) => findAccepted(storage, state.accepted, digests[0], time)
  const isCopied = batch.timeSource === 'modified' && kind === 'changes' && (config.timeColumn || config.envelope)
  // A feed's file is the same delivery whenever it was last touched. To look for it takes reads, so only once it matters.
  const known = await (isCopied && hasOtherConfigs(state.accepted, config)
    ? find()
    : find(parseInstant(batch.at, 'UTC')))
  const wasRetracted = known && known.withdrawals < state.withdrawals && state.retracted?.includes(known.time)
  if (!known || wasRetracted || known.kind !== (options.mode ?? known.kind)) return asConfigured
  const [, , skipped, rejected] = known.counts
  // Under the configuration that it came under, it is judged as any batch is.
  const isJudged = known.config === digestOfConfig(config) && known.withdrawals === state.withdrawals
  const isAllIn = skipped + rejected === 0 && known.withdrawals === state.withdrawals
  return {
    kind: known.kind,
    scope: known.scope,
    digests,
    accepted: isJudged ? undefined : { counts: known.counts, isAllIn },
  }
}

function hasOtherConfigs({ configs }: Accepted, config: Config): boolean {
  return configs.some((other) => other !== digestOfConfig(config))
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
  const { kind, digests, accepted } = await recognise(open, job, table, await resolveConfig(table, job.options))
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
    digests,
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
