/** The settings that say where a table is published. */
import * as z from 'zod'
import { name } from './parts.js'

const NEEDS_NAMESPACE = 'needs a namespace and a table, such as history.customers'

const entryName = z
  .union([name.regex(/^[^.]+(?:\.[^.]+)+$/, NEEDS_NAMESPACE), z.array(name).min(2, NEEDS_NAMESPACE)], NEEDS_NAMESPACE)
  .describe("The table's name there, such as history.customers, or a list of its parts.")

/** The configuration is stored in the table, so an address may have no place for a secret. */
const address = z
  .string('needs an address, such as https://catalog.example/api')
  .refine(
    (text) => /^https?:\/\/[^/@?#\s\\]+(?:\/[^?#\s]*)?$/i.test(text) && URL.canParse(text),
    'must start with https:// or http://, and hold no password, ? or #',
  )

const region = z.string().regex(/^[a-z\d-]+$/, 'must be an AWS region, such as eu-west-1')

const overHttp = {
  name: entryName,
  uri: address.describe("The address of the catalog's API."),
  oauth: z
    .strictObject({
      uri: address.optional().describe("The token endpoint, if it is not the catalog's own."),
      scope: name.optional().describe('The scope to ask for.'),
    })
    .optional()
    .describe('How client credentials are exchanged for a token.'),
  sigv4: z
    .strictObject({
      service: name.optional().describe('The signing name, such as glue. It is execute-api unless given.'),
      region: region.optional().describe("The signing region, if it is not the AWS client's."),
    })
    .optional()
    .describe('Signs requests with AWS credentials.'),
}

const rest = z.strictObject({
  type: z.literal('rest'),
  ...overHttp,
  warehouse: name.optional().describe('The warehouse to ask the catalog for.'),
})

const nessie = z.strictObject({
  type: z.literal('nessie'),
  ...overHttp,
  branch: name.optional().describe("The branch to commit to, if it is not the server's default."),
})

const glue = z.strictObject({
  type: z.literal('glue'),
  name: entryName.refine(
    (given) => (typeof given === 'string' ? given.split('.') : given).length <= 2,
    'must be a database and a table, such as history.customers',
  ),
  region: region.optional().describe("The catalog's region, if it is not the AWS client's."),
})

const catalog = z.discriminatedUnion('type', [rest, nessie, glue], 'needs a type: rest, nessie or glue')

export const catalogSettings = {
  catalog: catalog.optional().describe('The catalog that each commit is published to.'),
}
