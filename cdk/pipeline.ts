import { Duration } from 'aws-cdk-lib'
import { type Alarm, type Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch'
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions'
import { Construct } from 'constructs'
import { makeFunctions, type StepFunctions } from './functions.js'
import { makePlaces } from './places.js'
import { type Scd2PipelineProps, settle } from './props.js'
import { makeStateMachine } from './state-machine.js'
import { addTriggers } from './triggers.js'

/** Merges the files that land in S3 into one table's history, with nothing running in between. */
export class Scd2Pipeline extends Construct {
  readonly landingBucket: IBucket
  readonly tableBucket: IBucket
  /** `s3://bucket/prefix`, where files are to be put. */
  readonly landingUri: string
  /** `s3://bucket/prefix`, as `scd2 show` and Iceberg readers take it. */
  readonly tableUri: string
  readonly stateMachine: StateMachine
  /** Only `validate` reads sources: grant it any that you submit from outside the landing prefix. */
  readonly functions: StepFunctions
  /** Holds the events that could not start an execution. */
  readonly deadLetterQueue: Queue
  readonly failureAlarm: Alarm
  readonly deadLetterAlarm: Alarm

  constructor(scope: Construct, id: string, props: Scd2PipelineProps) {
    super(scope, id)
    const settings = settle(props, this.node.path)
    const { landing, table } = makePlaces(this, settings)
    this.landingBucket = landing.bucket
    this.tableBucket = table.bucket
    this.landingUri = landing.uri
    this.tableUri = table.uri
    this.functions = makeFunctions(this, settings, { landing, table })
    this.stateMachine = makeStateMachine(this, settings, table, this.functions)
    this.deadLetterQueue = addTriggers(this, settings, landing, this.stateMachine)

    const alarmOn = (alarmId: string, metric: Metric, alarmDescription: string) => {
      const alarm = metric.with({ period: Duration.minutes(5) }).createAlarm(this, alarmId, {
        alarmDescription,
        threshold: 1,
        evaluationPeriods: 1,
        treatMissingData: TreatMissingData.NOT_BREACHING,
      })
      if (settings.alarmTopic) alarm.addAlarmAction(new SnsAction(settings.alarmTopic))
      return alarm
    }
    this.failureAlarm = alarmOn(
      'FailureAlarm',
      this.stateMachine.metricFailed(),
      `An execution of ${this.node.path} failed. Its cause says why, and what to do.`,
    )
    this.deadLetterAlarm = alarmOn(
      'DeadLetterAlarm',
      this.deadLetterQueue.metricApproximateNumberOfMessagesVisible(),
      `An event could not start ${this.node.path}, and waits in the dead-letter queue.`,
    )
  }
}
