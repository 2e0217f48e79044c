/** The rules that start executions, and the queue for events that could not start one. */
import { Duration } from 'aws-cdk-lib'
import { Rule, type RuleProps, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events'
import { SfnStateMachine } from 'aws-cdk-lib/aws-events-targets'
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs'
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions'
import type { Construct } from 'constructs'
import { MARKER } from '../lib/pipeline/deployment.js'
import { parseDuration } from '../lib/values/duration.js'
import { acknowledge } from './nag.js'
import type { Place } from './places.js'
import type { Settings } from './settings.js'

/** Returns the dead-letter queue. */
export function addTriggers(scope: Construct, settings: Settings, landing: Place, machine: IStateMachine): Queue {
  const { schedule, maintenance } = settings
  const deadLetterQueue = new Queue(scope, 'DeadLetters', {
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
    retentionPeriod: Duration.days(14),
  })
  acknowledge(deadLetterQueue, 'SQS3', 'This is the dead-letter queue.')
  const addRule = (id: string, props: RuleProps, fixed?: object) => {
    const input = fixed && RuleTargetInput.fromObject(fixed)
    return new Rule(scope, id, { ...props, targets: [new SfnStateMachine(machine, { deadLetterQueue, input })] })
  }

  if (settings.wantsEvents) {
    const key = keyPattern(landing.prefix, settings)
    const detail = { bucket: { name: [landing.bucket.bucketName] }, ...(key && { object: { key } }) }
    addRule('OnLanding', { eventPattern: { source: ['aws.s3'], detailType: ['Object Created'], detail } })
  }
  if (schedule) addRule('OnSchedule', { schedule })
  if (maintenance) {
    addRule('OnMaintenance', { schedule: maintenance.schedule }, { maintain: { olderThan: maintenance.olderThan } })
  }
  const interval = checkInterval(settings)
  if (interval) addRule('OnCheck', { schedule: Schedule.rate(interval) }, { check: {} })
  return deadLetterQueue
}

/** A bus takes only 30 rules with a wildcard, so one is spent only where a bucket may hold others' markers. */
function keyPattern(prefix: string, { many, tables, landingBucket }: Settings) {
  if (many || tables[0].trigger === 'object') return prefix ? [{ prefix }] : undefined
  return [prefix + MARKER, landingBucket && prefix ? { wildcard: `${prefix}*/${MARKER}` } : { suffix: `/${MARKER}` }]
}

/** How often to look for a missing batch, if any table expects one: four times in the shortest wait, or hourly. */
export function checkInterval({ tables }: Settings): Duration | undefined {
  const minutes = tables.flatMap(({ expectEvery }) => (expectEvery ? Number(parseDuration(expectEvery)) / 60e6 : []))
  if (minutes.length === 0) return undefined
  return Duration.minutes(Math.max(1, Math.min(60, Math.floor(Math.min(...minutes) / 4))))
}
