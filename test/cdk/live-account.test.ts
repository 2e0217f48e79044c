/** What a live account holds a stack to, and LocalStack does not. */
import { readFileSync } from 'node:fs'
import { Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Bucket, EventType } from 'aws-cdk-lib/aws-s3'
import { SqsDestination } from 'aws-cdk-lib/aws-s3-notifications'
import { Queue } from 'aws-cdk-lib/aws-sqs'
import { AwsSolutionsChecks } from 'cdk-nag'
import { expect, it } from 'vitest'
import { readyMadeStack } from '../../cdk/stack.js'
import { scratch } from '../support/scd2.js'
import { allows } from './iam.js'
import { definitionOf, newApp, propertiesOf, statementsOf, synth } from './synth.js'
import { variants } from './variants.js'

const env = { account: '111122223333', region: 'eu-west-1' }
const remote = (stack) => Bucket.fromBucketAttributes(stack, 'Remote', { bucketName: 'remote', region: 'us-west-2' })

it('keeps every logical id of the released stack and adds none, so that an upgrade replaces nothing', () => {
  const released = JSON.parse(readFileSync(new URL('released-ids.json', import.meta.url), 'utf8'))
  const context = { config: scratch().write('c.yaml', 'key: id'), schedule: 'rate(1 hour)', maintenance: 'rate(1 day)' }
  const { Resources } = Template.fromStack(readyMadeStack(newApp(context))).toJSON()
  expect(Object.fromEntries(Object.entries(Resources).map(([id, { Type }]) => [id, Type]))).toEqual(released)
})

it.each(Object.keys(variants))("passes cdk-nag's AWS Solutions pack: %s", (name) => {
  const violationsIn = (scope) =>
    new AwsSolutionsChecks().validateScope(scope).violations.map((found) => found.ruleName)
  expect(violationsIn(variants[name]().stack)).toEqual([])
  // The pack does look: a bucket that is not ours fails.
  expect(violationsIn(new Bucket(new Stack(), 'Careless'))).toContain('AwsSolutions-S1')
})

it('keeps its trigger when a notification is added to its landing bucket', () => {
  const more = (pipeline) =>
    pipeline.landingBucket.addEventNotification(EventType.OBJECT_REMOVED, new SqsDestination(new Queue(pipeline, 'Q')))
  const [{ NotificationConfiguration }] = propertiesOf(synth({}, { more }).template, 'Custom::S3BucketNotifications')
  expect(Object.keys(NotificationConfiguration).sort()).toEqual(['EventBridgeConfiguration', 'QueueConfigurations'])
})

it("reads a Distributed Map's items from a bucket of its own if the table's is in another region", () => {
  const { template } = synth((stack) => ({ tableBucket: remote(stack) }), { env })
  const [{ Environment }] = propertiesOf(template, 'AWS::Lambda::Function')
  const { Bucket } = definitionOf(template).States['Many ranges'].ItemReader.Parameters
  expect(Bucket).toContain('TaskLists')
  expect(JSON.parse(Environment.Variables.SCD2_DEPLOYMENT).taskLists).toBe(`s3://${Bucket}`)
})

it('refuses to wait for the events of a bucket in another region, and takes its advice', () => {
  const build = (props) => () => synth((stack) => ({ landingBucket: remote(stack), ...props }), { env })
  expect(build({})).toThrow(/another region or account.*"none".*enableBucketEvents/)
  expect(build({ trigger: 'none' })).not.toThrow()
  expect(build({ enableBucketEvents: false })).not.toThrow()
})

it('spends no wildcard rule on the markers of its own bucket', () => {
  const [{ EventPattern }] = propertiesOf(synth({ trigger: 'marker' }).template, 'AWS::Events::Rule')
  expect(EventPattern.detail.object.key).toEqual(['landing/_SUCCESS', { suffix: '/_SUCCESS' }])
})

it('expires the deleted spills of a versioned bucket', () => {
  const { template } = synth((stack) => ({ tableBucket: new Bucket(stack, 'Versioned', { versioned: true }) }))
  expect(propertiesOf(template, 'AWS::S3::Bucket')[0].LifecycleConfiguration.Rules).toMatchObject([
    { Prefix: 'table/_scd2/staging/', NoncurrentVersionExpiration: { NoncurrentDays: 1 } },
  ])
})

it('lets no function list a shared bucket without a prefix of its own', () => {
  const policy = statementsOf(variants.oneInFull().template, 'Merge')
  const listing = (keys) => ({ action: 's3:ListBucket', resource: 'arn:aws:s3:::lake', keys })
  const prefixes = [{ 's3:prefix': 'history/customers/data/' }, { 's3:prefix': 'history/' }, {}]
  expect(prefixes.map((keys) => allows(policy, listing(keys)))).toEqual([true, false, false])
  const lenient = JSON.parse(JSON.stringify(policy).replaceAll('StringLike', 'StringLikeIfExists'))
  expect(prefixes.map((keys) => allows(lenient, listing(keys)))).toEqual([true, false, true])
})
