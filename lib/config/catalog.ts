/** The settings that say where a table is published. */
import * as z from 'zod'
import { name } from './parts.js'

const catalog = z.strictObject({
  type: z.enum(['rest', 'nessie', 'glue']).describe('The kind of catalog.'),
  name: name.describe("The table's name there, with its namespace, such as history.customers."),
})

export const catalogSettings = {
  catalog: catalog.optional().describe('The catalog that each commit is published to.'),
}
