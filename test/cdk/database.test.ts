import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CfnParameter, Duration, Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Schedule } from 'aws-cdk-lib/aws-events'
import { expect, it } from 'vitest'
import { Scd2Database } from '../../cdk/index.js'
import { readyMadeStack } from '../../cdk/stack.js'
import { scratch } from '../support/scd2.js'
import { codeOf, definitionOf, flatten, newApp, propertiesOf, statementsOf, synth, tablesNamed } from './synth.js'

const key = ['id']
const daily = Schedule.rate(Duration.days(1))

const shippedBy = (stack: Stack) => JSON.parse(readFileSync(join(codeOf(stack), 'tables.json'), 'utf8'))

it('has the same template for 500 wide tables as for 20, but for the code', () => {
  const types = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`column_${index}`, 'long']))
  const [few, many] = [20, 500].map((count) =>
    synth({
      schedule: daily,
      maintenance: { schedule: daily },
      tables: tablesNamed(count, (index) => ({
        types,
        pipeline: {
          landingPrefix: `s${index}/t`,
          trigger: ['object', 'marker', 'none'][index % 3],
          expectEvery: '1 day',
        },
        catalog: { type: 'glue', name: `db${index}.t` },
      })),
    }),
  )
  const withoutCode = ({ template }) => JSON.stringify(template.toJSON()).replace(/[\da-f]{64}\.zip/g, '')
  expect(withoutCode(many)).toBe(withoutCode(few))
  // The limit of a template that is sent without a bucket.
  expect(withoutCode(many).length).toBeLessThan(51_200)
  expect(shippedBy(many.stack)).toHaveLength(500)
  expect(JSON.stringify(propertiesOf(many.template, 'AWS::Events::Rule'))).not.toContain('wildcard')
  many.template.resourceCountIs('AWS::CloudWatch::Dashboard', 1)
})

it('takes a table from each file of a folder, with its own prefix and trigger', () => {
  const { folder, write } = scratch()
  write('customers.yaml', 'key: id')
  write('sales.Orders.yml', 'key: id\npipeline: { landingPrefix: /sales/Orders/, trigger: marker }')
  write('products.json', '{"key": "id"}')
  for (const other of ['_undecided.yaml', '.hidden.yaml', 'README.md']) write(other, 'no configuration')
  const stack = readyMadeStack(newApp({ config: folder, trigger: 'none' }))
  expect(Object.keys(Template.fromStack(stack).findOutputs('*'))).toContain('LandingUri')
  expect(shippedBy(stack)).toMatchObject([
    { name: 'customers', prefix: 'customers/', trigger: 'none', config: { key: 'id' } },
    { name: 'products', prefix: 'products/' },
    { name: 'sales.Orders', prefix: 'sales/Orders/', trigger: 'marker' },
  ])
})

it('keeps the roles of the steps apart in every table, and reaches one Glue database', () => {
  const { template } = synth((stack) => ({
    tables: tablesNamed(2),
    glue: { database: new CfnParameter(stack, 'Database').valueAsString },
  }))
  const reach = (owner, action) =>
    statementsOf(template, owner)
      .filter((statement) => statement.Action.includes(action))
      .flatMap((statement) => statement.Resource.map((arn) => arn.replace(/^.*?>\/table\/|^.*:/, '')))
  expect(reach('Validate', 's3:PutObject')).toEqual([
    '*/_scd2/staging/*',
    '*/_scd2/sources/*',
    '_scd2/staging/*',
    '_scd2/sources/*',
  ])
  expect(reach('Merge', 's3:DeleteObject')).toEqual([])
  expect(reach('StateMachine', 's3:GetObject')).toEqual(['*/_scd2/staging/*-tasks.json'])
  expect(reach('Commit', 'glue:UpdateTable')).toEqual(['catalog', 'database/<Database>', 'table/<Database>/*'])
  expect(reach('StateMachine', 'states:StartExecution')).toEqual([expect.stringContaining('StateMachine')])
  expect(definitionOf(template).States['Each table']).toMatchObject({ ResultPath: null, OutputPath: '$.afterwards' })
})

it('expires staged files by their tag, and nothing else', () => {
  const { template } = synth({ tables: tablesNamed(2) })
  const rules = propertiesOf(template, 'AWS::S3::Bucket').flatMap((bucket) => bucket.LifecycleConfiguration.Rules)
  expect(rules.filter((rule) => rule.ExpirationInDays)).toMatchObject([
    { TagFilters: [{ Key: 'scd2', Value: 'staged' }], NoncurrentVersionExpiration: { NoncurrentDays: 1 } },
  ])
})

it("gives each table's addresses, and rules for its events", () => {
  const tables = { a: { key }, b: { key, pipeline: { landingPrefix: 'x/b' } } }
  const { stack, pipeline, template } = synth({ tables }, { more: (made) => made.onCommit('Next', { tables: ['b'] }) })
  expect(flatten(stack.resolve(pipeline.landingUriOf('b')))).toMatch(/^s3:\/\/<.*>\/landing\/x\/b$/)
  expect(() => pipeline.tableUriOf('c')).toThrow('no table "c"')
  expect(propertiesOf(template, 'AWS::Events::Rule').at(-1).EventPattern).toEqual({
    source: ['scd2-pipeline'],
    'detail-type': ['Table Committed'],
    detail: { table: [expect.stringMatching(/\/table\/b$/)] },
  })
})

it('reports the mistakes of every table at once', () => {
  const stack = new Stack()
  const tables = {
    sales: { key },
    orders: { key, pipeline: { landingPrefix: 'sales/orders' } },
    twin: { key, pipeline: { landingPrefix: 'sales' } },
    'a/b': { key },
    typo: { key, pipeline: { expectEvery: 'daily' } },
    rootless: { key, pipeline: { landingPrefix: '/' } },
    late: { key: [new CfnParameter(stack, 'Key').valueAsString] },
    'x-y': { key },
    X_Y: { key },
  }
  expect(() => new Scd2Database(stack, 'Wrong', { tables, maxBatches: 0, glue: { database: 'd' } })).toThrow(
    /"a\/b": a name.*"typo".*expectEvery.*"rootless".*"late".*"sales": its files.*"orders": its files.*maxBatches.*"X_Y".*same name/s,
  )
  expect(() => new Scd2Database(stack, 'Empty', { tables: scratch().folder })).toThrow('there are no tables')
})
