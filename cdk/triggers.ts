/** The rules that start executions, and the queue for events that could not start one. */
import { Duration, Stack } from 'aws-cdk-lib'
import { Rule, type RuleProps, RuleTargetInput } from 'aws-cdk-lib/aws-events'
import { SfnStateMachine } from 'aws-cdk-lib/aws-events-targets'
import type { CfnBucket, IBucket } from 'aws-cdk-lib/aws-s3'
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs'
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions'
import type { Construct } from 'constructs'
import { MARKER } from '../lib/pipeline/state.js'
import { acknowledge } from './nag.js'
import type { Place } from './places.js'
import type { Settings } from './props.js'

/** Returns the dead-letter queue. */
export function addTriggers(scope: Construct, settings: Settings, landing: Place, machine: IStateMachine): Queue {
  const { trigger, schedule, maintenance } = settings
  const deadLetterQueue = new Queue(scope, 'DeadLetters', {
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
    retentionPeriod: Duration.days(14),
  })
  acknowledge(deadLetterQueue, 'SQS3', 'This is the dead-letter queue.')
  const addRule = (id: string, props: RuleProps, input?: RuleTargetInput) =>
    new Rule(scope, id, { ...props, targets: [new SfnStateMachine(machine, { deadLetterQueue, input })] })

  if (trigger !== 'none') {
    if (!settings.landingBucket) sendOwnEvents(landing.bucket)
    else if (settings.enableBucketEvents ?? true) sendEvents(landing.bucket)
    const detail = { bucket: { name: [landing.bucket.bucketName] }, ...keyPattern(landing.prefix, trigger) }
    addRule('OnLanding', { eventPattern: { source: ['aws.s3'], detailType: ['Object Created'], detail } })
  }
  if (schedule) addRule('OnSchedule', { schedule })
  if (maintenance) {
    const input = RuleTargetInput.fromObject({ maintain: { olderThan: maintenance.olderThan } })
    addRule('OnMaintenance', { schedule: maintenance.schedule }, input)
  }
  return deadLetterQueue
}

function keyPattern(prefix: string, trigger: 'object' | 'marker') {
  if (trigger === 'marker') return { object: { key: [prefix + MARKER, { wildcard: `${prefix}*/${MARKER}` }] } }
  return prefix ? { object: { key: [{ prefix }] } } : {}
}

/** A bucket made here needs no custom resource. */
function sendOwnEvents(bucket: IBucket): void {
  const resource = bucket.node.defaultChild as CfnBucket
  resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } }
}

/** CDK's custom resource keeps the notifications that the bucket already has. */
function sendEvents(bucket: IBucket): void {
  bucket.enableEventBridgeNotification()
  for (const handler of Stack.of(bucket).node.children) {
    if (!handler.node.id.startsWith('BucketNotificationsHandler')) continue
    for (const rule of ['IAM4', 'IAM5']) acknowledge(handler, rule, "CDK's own handler, which runs only on deployment.")
  }
}
