import { expect, test } from 'vitest'
import * as z from 'zod'
import { configSchema } from '../../lib/config/schema.js'

test('config.schema.json is what the definition gives (to renew it: npm run generate)', async () => {
  const schema = z.toJSONSchema(configSchema.meta({ title: 'scd2-pipeline configuration' }), {
    io: 'input',
    target: 'draft-7',
  })
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../config.schema.json')
})
