/** The shapes that many settings share. */
import * as z from 'zod'

export const name = z.string().trim().min(1, 'must not be empty')
export const names = z.array(name)
export const scalar = z.union([z.string(), z.number(), z.boolean()], 'must be one value').transform(String)
