import { App, Duration, Size, Stack } from 'aws-cdk-lib'
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions'
import { Schedule } from 'aws-cdk-lib/aws-events'
import { Key } from 'aws-cdk-lib/aws-kms'
import { Bucket } from 'aws-cdk-lib/aws-s3'
import { describe, expect, it } from 'vitest'
import { Scd2Pipeline } from '../../cdk/index.js'
import { readyMadeStack } from '../../cdk/stack.js'
import { definitionOf, propertiesOf, statementsOf, synth } from './synth.js'
import { variants } from './variants.js'

const config = { key: ['id'] }
const hourly = Schedule.rate(Duration.hours(1))
const plain = variants.one()
const full = variants.oneInFull()

function statesIn({ States }) {
  return Object.values(States).flatMap((state) => [
    state,
    ...(state.ItemProcessor ? statesIn(state.ItemProcessor) : []),
  ])
}

describe('by default', () => {
  const { template } = plain

  it('makes private, encrypted, TLS-only, retained buckets, and no custom resource', () => {
    template.resourceCountIs('AWS::S3::Bucket', 2)
    template.allResources('AWS::S3::Bucket', {
      DeletionPolicy: 'Retain',
      Properties: {
        BucketEncryption: Match.anyValue(),
        PublicAccessBlockConfiguration: { BlockPublicAcls: true, BlockPublicPolicy: true, RestrictPublicBuckets: true },
      },
    })
    expect(
      propertiesOf(template, 'AWS::S3::BucketPolicy').map((policy) => policy.PolicyDocument.Statement),
    ).toMatchObject(Array(2).fill([{ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }]))
    template.resourceCountIs('AWS::Lambda::Function', 3)
    template.allResourcesProperties('AWS::Lambda::Function', { Runtime: 'nodejs24.x', Architectures: ['arm64'] })
  })

  it('expires logs, and staged files once a run can no longer be redriven', () => {
    template.resourcePropertiesCountIs('AWS::Logs::LogGroup', { RetentionInDays: 30 }, 3)
    const rules = propertiesOf(template, 'AWS::S3::Bucket').flatMap((bucket) => bucket.LifecycleConfiguration.Rules)
    expect(rules.filter((rule) => rule.ExpirationInDays)).toMatchObject([
      { Prefix: 'table/_scd2/staging/', ExpirationInDays: 15 },
    ])
  })

  it('listens to the landing prefix only, with a dead-letter queue and alarms', () => {
    expect(propertiesOf(template, 'AWS::Events::Rule')).toMatchObject([
      {
        EventPattern: { 'detail-type': ['Object Created'], detail: { object: { key: [{ prefix: 'landing/' }] } } },
        Targets: [{ DeadLetterConfig: { Arn: expect.stringContaining('DeadLetters') } }],
      },
    ])
    expect(propertiesOf(template, 'AWS::CloudWatch::Alarm').map((alarm) => alarm.MetricName)).toEqual([
      'ExecutionsFailed',
      'ApproximateNumberOfMessagesVisible',
    ])
  })

  it('times out every task, and retries throttles, timeouts and faults with jitter, but no refusal', () => {
    const tasks = statesIn(definitionOf(template)).filter((state) => state.Resource?.includes('Function'))
    expect(tasks).toHaveLength(7)
    for (const { TimeoutSeconds, Retry } of tasks) {
      expect(TimeoutSeconds).toBeGreaterThan(900)
      expect(Retry.map((retry) => retry.JitterStrategy)).toEqual(['FULL', 'FULL', 'FULL'])
      const errors = Retry.flatMap((retry) => retry.ErrorEquals)
      const wanted = ['Lambda.TooManyRequestsException', 'Sandbox.Timedout', 'Lambda.Unknown', 'TimeoutError']
      expect(errors).toEqual(expect.arrayContaining([...wanted, 'StorageError']))
      expect(errors.join()).not.toMatch(/Refusal|Usage|States\.ALL|States\.TaskFailed/)
    }
  })

  it('goes on after a step that cannot finish, but leaves a failure of storage to be redriven', () => {
    const { Recover, ...others } = definitionOf(template).States
    const working = Object.values(others).filter(
      (state) => state.Type === 'Map' || state.Resource?.includes('Function'),
    )
    expect(working.map((state) => state.Catch)).toMatchObject(
      Array(6).fill([{ Next: 'Recover', ResultPath: '$.fault' }]),
    )
    expect(working[0].Catch[0].ErrorEquals).toEqual(expect.arrayContaining(['Sandbox.Timedout', 'Runtime.OutOfMemory']))
    expect(working[0].Catch[0].ErrorEquals.join()).not.toMatch(/StorageError|States\.ALL/)
    expect(Recover.Catch).toBeUndefined()
  })

  it('bounds each Map, and keeps its results out of the state', () => {
    const maps = statesIn(definitionOf(template)).filter((state) => state.Type === 'Map')
    expect(maps.map((map) => [map.ItemProcessor.ProcessorConfig.Mode, Boolean(map.ItemReader)]).sort()).toEqual([
      ...Array(2).fill(['DISTRIBUTED', true]),
      ...Array(2).fill(['INLINE', false]),
    ])
    for (const map of maps) {
      expect(map).toMatchObject({ ResultPath: null, MaxConcurrency: 10 })
      expect(statesIn(map.ItemProcessor)).toMatchObject([{ OutputPath: null }])
    }
  })
})

describe('with every option', () => {
  const { template, pipeline } = full
  const reach = (owner, action) =>
    statementsOf(template, owner)
      .filter((statement) => statement.Action.includes(action))
      .flatMap((statement) => statement.Resource)
      .map((arn) => arn.replace('arn:aws:s3:::lake/', '').replace('history/customers/', ''))

  it('uses the bucket that it was given, and turns on its events', () => {
    template.resourceCountIs('AWS::S3::Bucket', 0)
    template.hasResourceProperties('Custom::S3BucketNotifications', { BucketName: 'lake', Managed: false })
    expect([pipeline.landingUri, pipeline.tableUri]).toEqual(['s3://lake/in/customers', 's3://lake/history/customers'])
  })

  it('lets only validate read sources, and only commit write metadata, delete data or reach Glue', () => {
    expect(reach('Validate', 's3:GetObject')).toContain('in/customers/*')
    expect(reach('Validate', 's3:PutObject')).toEqual(['_scd2/staging/*', '_scd2/sources/*'])
    expect(reach('Validate', 's3:DeleteObject')).toEqual(['_scd2/staging/*'])
    expect(reach('Merge', 's3:PutObject')).toEqual(['data/*', '_scd2/evidence/*', '_scd2/staging/*'])
    expect([...reach('Merge', 's3:DeleteObject'), ...reach('Merge', 'glue:UpdateTable')]).toEqual([])
    expect([...reach('Merge', 's3:GetObject'), ...reach('Commit', 's3:GetObject')]).not.toContain('in/customers/*')
    expect(reach('Commit', 'glue:UpdateTable').at(-1)).toMatch(/:table\/sales\/customers$/)
    expect(reach('StateMachine', 's3:GetObject')).toEqual(['_scd2/staging/*-tasks.json'])
  })

  it('lets everyone who reads decrypt, and everyone who writes encrypt', () => {
    for (const owner of ['Validate', 'Merge', 'Commit']) expect(reach(owner, 'kms:GenerateDataKey')).toHaveLength(1)
    expect(reach('StateMachine', 'kms:Decrypt')).toHaveLength(1)
  })

  it('has a rule for markers, and one each for the schedule, maintenance and the check', () => {
    const key = ['in/customers/_SUCCESS', { wildcard: 'in/customers/*/_SUCCESS' }]
    expect(propertiesOf(template, 'AWS::Events::Rule')).toMatchObject([
      { EventPattern: { detail: { bucket: { name: ['lake'] }, object: { key } } } },
      { ScheduleExpression: 'rate(1 hour)' },
      { ScheduleExpression: 'cron(0 3 * * ? *)', Targets: [{ Input: '{"maintain":{"olderThan":"30 days"}}' }] },
      { ScheduleExpression: 'rate(1 hour)', Targets: [{ Input: '{"check":{}}' }] },
    ])
  })

  it('watches for a missing batch, under the dimensions that the functions write', () => {
    expect(propertiesOf(template, 'AWS::CloudWatch::Alarm').at(-1)).toMatchObject({
      MetricName: 'Overdue',
      Period: 3600,
      Dimensions: [
        { Name: 'service', Value: 'scd2-pipeline' },
        { Name: 'table', Value: pipeline.tableUri },
      ],
      AlarmActions: [expect.stringContaining(':sns:')],
    })
  })

  it('keeps a wide configuration out of the 4 KB of environment, and scales tasks with memory', () => {
    const [{ Environment }] = propertiesOf(template, 'AWS::Lambda::Function')
    expect(JSON.stringify(Environment).length).toBeLessThan(1000)
    expect(JSON.parse(Environment.Variables.SCD2_DEPLOYMENT).taskBytes).toBe(192 * 2 ** 20)
    expect(JSON.parse(definitionOf(template).States.Validate.Parameters.config).ignore).toHaveLength(1000)
  })
})

it('shares a stack, a bucket and a key with another pipeline', () => {
  const stack = new Stack()
  const bucket = new Bucket(stack, 'Lake', { encryptionKey: new Key(stack, 'Key') })
  for (const name of ['customers', 'products']) {
    const places = { landingPrefix: `in/${name}`, tablePrefix: `history/${name}` }
    new Scd2Pipeline(stack, name, { config, landingBucket: bucket, tableBucket: bucket, ...places })
  }
  const template = Template.fromStack(stack)
  template.resourceCountIs('AWS::StepFunctions::StateMachine', 2)
  template.resourceCountIs('Custom::S3BucketNotifications', 1)
  expect(statementsOf(template, 'Merge').filter(({ Action }) => Action.includes('kms:Decrypt'))).toHaveLength(2)
})

it('encrypts its own buckets with the key, and has no rule under the trigger "none"', () => {
  const { template } = synth((stack) => ({ encryptionKey: new Key(stack, 'Key'), trigger: 'none' }))
  template.allResourcesProperties('AWS::S3::Bucket', {
    BucketEncryption: {
      ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'aws:kms' } }],
    },
    NotificationConfiguration: Match.absent(),
  })
  template.resourceCountIs('AWS::Events::Rule', 0)
})

it('reports every mistake at once, at synth', () => {
  const stack = new Stack()
  const bucket = new Bucket(stack, 'Lake')
  const build = () =>
    new Scd2Pipeline(stack, 'Wrong', {
      config: { key: ['id'], ignroe: ['x'] },
      trigger: 'objects',
      memoryMiB: 128,
      maxConcurrency: 0,
      taskSize: Size.gibibytes(1),
      landingBucket: bucket,
      tableBucket: bucket,
      landingPrefix: 'in',
      tablePrefix: 'in/*',
      schedule: Schedule.expression('0 6 * * *'),
      maintenance: { schedule: hourly, olderThan: 'a week' },
      glue: { database: 'Sales', table: 'customers' },
    })
  expect(build).toThrow(
    /ignroe.*trigger.*memoryMiB.*maxConcurrency.*taskSize.*tablePrefix must.*overlap.*schedule.*olderThan.*glue\.database/s,
  )
})

it.each([
  [{}, '-c config=FILE'],
  [{ config: 'no-such.yaml' }, 'Cannot read the configuration no-such.yaml'],
])('stops the ready-made app with a message, given %j', (context, message) => {
  Annotations.fromStack(readyMadeStack(new App({ context }))).hasError('*', Match.stringLikeRegexp(message))
})
