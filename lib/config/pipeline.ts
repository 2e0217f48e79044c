/** The settings that only a deployment on AWS reads. They are not stored with the table. */
import * as z from 'zod'
import { parseDuration } from '../values/duration.js'

export const pipelineSection = z.strictObject({
  landingPrefix: z
    .string()
    .optional()
    .describe("Where the table's files land, under the deployment's LandingUri. Its name unless given."),
  trigger: z
    .enum(['object', 'marker', 'none'])
    .optional()
    .describe("What starts a merge. The deployment's unless given."),
  expectEvery: z
    .string()
    .refine((text) => Boolean(parseDuration(text)), 'must be a duration, such as "1 day" or "90 minutes"')
    .optional()
    .describe('An alarm rings when the table has had no batch for this long, such as "26 hours".'),
})

export const pipelineSettings = {
  pipeline: pipelineSection.optional().describe('How a deployment on AWS feeds the table.'),
}
