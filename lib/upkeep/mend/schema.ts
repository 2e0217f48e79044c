import * as z from 'zod'
import type { Mending } from './messages.js'

const cell = z.string().nullable()
const where = z.record(z.string(), z.union([cell, z.array(cell)])).optional()
const byName = z.record(z.string(), z.string()).optional()
const shared = { dryRun: z.boolean().optional(), partitions: z.int().min(1).max(10_000).optional() }

/** A mending as an execution's input gives it. */
export const mendingSchema: z.ZodType<Mending> = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('alter'),
    rename: byName,
    types: byName,
    formats: byName,
    nullValuesIn: z.record(z.string(), z.array(z.string())).optional(),
    remove: z.array(z.string()).optional(),
    ...shared,
  }),
  z.strictObject({ kind: z.literal('retract'), at: z.string(), where, ...shared }),
  z.strictObject({
    kind: z.literal('erase'),
    where,
    keys: z.array(z.record(z.string(), cell)).optional(),
    lift: z.boolean().optional(),
    ...shared,
  }),
])
