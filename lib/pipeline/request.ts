/** What an execution is asked to do, read from its input. */
import * as z from 'zod'
import { UsageError } from '../errors.js'

/** The request is part of every state, and a state holds 256 KiB. */
const MAX_SOURCES_BYTES = 64 * 2 ** 10

const submission = z.strictObject({
  sources: z
    .array(z.string().regex(/^s3:\/\/[^/]/, 'must start with s3://, as the pipeline cannot read local files'))
    .min(1)
    .refine((uris) => Buffer.byteLength(JSON.stringify(uris)) <= MAX_SOURCES_BYTES, 'too many: name their folder'),
  at: z.string().max(100).optional(),
  mode: z.enum(['snapshot', 'changes']).optional(),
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

/** The input that `scd2 submit` sends. */
export type Submission = z.infer<typeof submission>

export interface ObjectCreated {
  kind: 'object'
  bucket: string
  key: string
  etag?: string
}

export type Request =
  | ({ kind: 'submission' } & Submission)
  | ObjectCreated
  | { kind: 'schedule' }
  | { kind: 'maintenance'; olderThan?: string }

export function parseRequest(input: unknown): Request {
  const fields: Record<string, unknown> = Object(input)
  if (fields['detail-type'] === 'Scheduled Event') return { kind: 'schedule' }
  if (fields['detail-type'] === 'Object Created') {
    const { bucket, object } = check(objectCreated, input).detail
    return { kind: 'object', bucket: bucket.name, ...object }
  }
  if ('maintain' in fields) return { kind: 'maintenance', ...check(maintenance, input).maintain }
  if ('sources' in fields) return { kind: 'submission', ...check(submission, input) }
  throw new UsageError(
    'The input must be an S3 "Object Created" event, a scheduled event, {"sources": ["s3://..."]} or {"maintain": {}}.',
  )
}

function check<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const mistakes = result.error.issues.map(({ path, message }) => `  ${path.join('.') || 'input'}: ${message}`)
  throw new UsageError(`The input of the execution is wrong:\n${mistakes.join('\n')}`)
}
