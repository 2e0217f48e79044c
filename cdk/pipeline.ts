import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch'
import { type IEventBus, Rule } from 'aws-cdk-lib/aws-events'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions'
import { Construct } from 'constructs'
import { addressesOf, type DeployedTable, tableNamed } from '../lib/pipeline/deployment.js'
import { EVENT_SOURCE, EventType } from '../lib/pipeline/events.js'
import { makeFunctions } from './functions.js'
import { makeAlarms, makeDashboard } from './monitoring.js'
import { makePlaces } from './places.js'
import type { OnTableEventOptions, Scd2DatabaseProps, Scd2PipelineProps, StepFunctions } from './props.js'
import { settle } from './settings.js'
import { makeStateMachine } from './state-machine.js'
import { addTriggers } from './triggers.js'

/** Three functions and a state machine, which merge the files that land in S3, with nothing running in between. */
export abstract class Scd2Deployment extends Construct {
  readonly landingBucket: IBucket
  readonly tableBucket: IBucket
  /** `s3://bucket/prefix`, where files are to be put. Each of many tables has a folder there. */
  readonly landingUri: string
  /** `s3://bucket/prefix`, as `scd2 show` and Iceberg readers take it. Each of many tables is a folder there. */
  readonly tableUri: string
  readonly stateMachine: StateMachine
  /** Only `validate` reads sources: grant it any that you submit from outside the landing prefix. */
  readonly functions: StepFunctions
  /** Holds the events that could not start an execution. */
  readonly deadLetterQueue: Queue
  readonly failureAlarm: Alarm
  readonly deadLetterAlarm: Alarm
  /** If any table has an `expectEvery`. */
  readonly missingBatchAlarm?: Alarm
  readonly dashboard?: Dashboard

  readonly #tables: DeployedTable[]
  readonly #eventBus?: IEventBus

  protected constructor(scope: Construct, id: string, props: Scd2PipelineProps | Scd2DatabaseProps) {
    super(scope, id)
    const settings = settle(this, props)
    const places = makePlaces(this, settings)
    const { landing, table } = places
    this.#tables = settings.tables
    this.#eventBus = settings.eventBus
    this.landingBucket = landing.bucket
    this.tableBucket = table.bucket
    this.landingUri = landing.uri
    this.tableUri = table.uri
    this.functions = makeFunctions(this, settings, places)
    this.stateMachine = makeStateMachine(this, settings, places, this.functions)
    this.deadLetterQueue = addTriggers(this, settings, landing, this.stateMachine)

    const alarms = makeAlarms(this, settings)
    this.failureAlarm = alarms.failure
    this.deadLetterAlarm = alarms.deadLetter
    this.missingBatchAlarm = alarms.missingBatch
    if (settings.dashboard)
      this.dashboard = makeDashboard(
        this,
        Object.values(alarms).flatMap((alarm) => alarm ?? []),
      )
  }

  /** A rule for each commit that may have changed rows. */
  onCommit(id: string, options?: OnTableEventOptions): Rule {
    return this.#on(id, EventType.committed, options)
  }

  /** A rule for each batch that was not merged. */
  onRefusal(id: string, options?: OnTableEventOptions): Rule {
    return this.#on(id, EventType.refused, options)
  }

  #on(id: string, type: string, { tables, target, eventPattern, ...props }: OnTableEventOptions = {}): Rule {
    const table = tables?.map((name) => this.addressesOf(name).table) ?? [
      this.tableUri,
      { prefix: `${this.tableUri}/` },
    ]
    const rule = new Rule(this, id, { ...props, eventBus: this.#eventBus })
    rule.addEventPattern({ source: [EVENT_SOURCE], detailType: [type], detail: { table } })
    rule.addEventPattern(eventPattern)
    rule.addTarget(target)
    return rule
  }

  protected addressesOf(name: string): { table: string; landing: string } {
    const layout = { table: this.tableUri, landing: this.landingUri, tables: this.#tables }
    return addressesOf(layout, tableNamed(layout, name))
  }
}

/** Keeps the history of one table. */
export class Scd2Pipeline extends Scd2Deployment {
  constructor(scope: Construct, id: string, props: Scd2PipelineProps) {
    super(scope, id, props)
  }
}

/** Keeps the histories of any number of tables, with no more resources than one takes. */
export class Scd2Database extends Scd2Deployment {
  constructor(scope: Construct, id: string, props: Scd2DatabaseProps) {
    super(scope, id, props)
  }

  /** Where one table's files are to be put. */
  landingUriOf(name: string): string {
    return this.addressesOf(name).landing
  }

  tableUriOf(name: string): string {
    return this.addressesOf(name).table
  }
}
