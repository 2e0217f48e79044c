/** What an execution is asked to do, read from its input. */
import * as z from 'zod'
import { MODES } from '../config/modes.js'
import { UsageError } from '../errors.js'
import type { Mending } from '../upkeep/mend/messages.js'
import { mendingSchema } from '../upkeep/mend/schema.js'

/** The request is part of every state, and a state holds 256 KiB. */
const MAX_SOURCES_BYTES = 64 * 2 ** 10
const MAX_SCOPES_BYTES = 8 * 2 ** 10

const BAD_INPUT = { code: 'bad-input' }

const fitsIn = (bytes: number) => (value: unknown) => Buffer.byteLength(JSON.stringify(value)) <= bytes

const submission = z.strictObject({
  sources: z
    .array(z.string().regex(/^s3:\/\/[^/]/, 'must start with s3://, as the pipeline cannot read local files'))
    .min(1)
    .refine(fitsIn(MAX_SOURCES_BYTES), 'too many: name their folder'),
  at: z.string().max(100).optional(),
  mode: z.enum(MODES).optional(),
  scope: z.array(z.record(z.string(), z.string().nullable())).refine(fitsIn(MAX_SCOPES_BYTES), 'too many').optional(),
  replace: z.boolean().optional(),
  allowDeletes: z.boolean().optional(),
  allowMissingColumns: z.boolean().optional(),
  partitions: z.int().positive().optional(),
  dryRun: z.boolean().optional(),
})

const objectCreated = z.object({
  detail: z.object({
    bucket: z.object({ name: z.string() }),
    object: z.object({ key: z.string(), etag: z.string().optional() }),
  }),
})

const maintenance = z.strictObject({ maintain: z.strictObject({ olderThan: z.string().max(100).optional() }) })

const MENDINGS = ['alter', 'retract', 'erase'] as const

const mending = mendingSchema.refine(fitsIn(MAX_SOURCES_BYTES), 'larger than 64 KiB: send the keys in parts')

const addressed = z.looseObject({ table: z.string().min(1).max(1100).optional() })

/** The input that `scd2 submit` sends. */
export type Submission = z.infer<typeof submission> & { table?: string }

export interface ObjectCreated {
  kind: 'object'
  bucket: string
  key: string
  etag?: string
}

export type Request =
  | ({ kind: 'submission' } & z.infer<typeof submission>)
  | ObjectCreated
  | { kind: 'schedule' }
  | { kind: 'maintenance'; olderThan?: string }
  | { kind: 'check' }
  | { kind: 'mending'; mending: Mending }

/** Whether somebody asked for just this, as no trigger did. Such a request stops at its first refusal. */
export function isByHand({ kind }: Request): boolean {
  return kind === 'submission' || kind === 'mending'
}

export function isDryRun(request: Request): boolean {
  return Boolean(request.kind === 'mending' ? request.mending.dryRun : request.kind === 'submission' && request.dryRun)
}

/** Any input may give the `table` that it is for, by its name or its address. */
export function parseInput(input: unknown): { request: Request; table?: string } {
  const { table, ...fields } = check(addressed, { ...Object(input) })
  return { request: parseRequest(fields), table }
}

function parseRequest(input: Record<string, unknown>): Request {
  if (input['detail-type'] === 'Scheduled Event') return { kind: 'schedule' }
  if (input['detail-type'] === 'Object Created') {
    const { bucket, object } = check(objectCreated, input).detail
    return { kind: 'object', bucket: bucket.name, ...object }
  }
  if ('maintain' in input) return { kind: 'maintenance', ...check(maintenance, input).maintain }
  if ('check' in input) return { kind: 'check' }
  if ('sources' in input) return { kind: 'submission', ...check(submission, input) }
  const kind = MENDINGS.find((name) => name in input)
  if (kind) {
    // A `dryRun` that is beside the mending instead of in it must not go unnoticed.
    const fields = check(z.strictObject({ [kind]: z.looseObject({}) }), input)[kind]
    return { kind: 'mending', mending: check(mending, { ...fields, kind }) }
  }
  throw new UsageError(
    'The input must be an S3 "Object Created" event, a scheduled event, {"sources": ["s3://..."]}, ' +
      'or an object under "maintain", "alter", "retract" or "erase".',
    BAD_INPUT,
  )
}

function check<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const mistakes = result.error.issues.map(({ path, message }) => `  ${path.join('.') || 'input'}: ${message}`)
  throw new UsageError(`The input of the execution is wrong:\n${mistakes.join('\n')}`, BAD_INPUT)
}
