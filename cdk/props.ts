/** The constructs' public types. They import nothing that a user's compiler would need a library for. */
import type { Size } from 'aws-cdk-lib'
import type { IEventBus, OnEventOptions, Schedule } from 'aws-cdk-lib/aws-events'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda'
import type { RetentionDays } from 'aws-cdk-lib/aws-logs'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager'
import type { ITopic } from 'aws-cdk-lib/aws-sns'
import type { ConfigInput } from '../lib/config/schema.js'
import type { Trigger } from '../lib/pipeline/trigger.js'

export interface Scd2DeploymentProps {
  /** Where files land. @default a new bucket: private, encrypted, TLS-only and retained */
  readonly landingBucket?: IBucket
  /** In one bucket, it must not overlap `tablePrefix`. @default 'landing' */
  readonly landingPrefix?: string
  /** Where the history is kept. It may be the landing bucket. @default a new bucket, like the other */
  readonly tableBucket?: IBucket
  /** @default 'table' */
  readonly tablePrefix?: string
  /**
   * Merge each file as it lands, each folder once its `_SUCCESS` file lands, or neither. A table's own
   * `pipeline.trigger` comes first. @default 'object'
   */
  readonly trigger?: Trigger
  /**
   * Turn on EventBridge for a `landingBucket` that you pass, which takes a custom resource. Give false if it is on
   * already. @default true
   */
  readonly enableBucketEvents?: boolean
  /** When to merge whatever has landed and has not been dealt with. @default never */
  readonly schedule?: Schedule
  /** When to run `scd2 maintain`, and its `--older-than`. @default never */
  readonly maintenance?: { readonly schedule: Schedule; readonly olderThan?: string }
  /** An alarm rings when a table has had no batch for this long. Its `pipeline.expectEvery` comes first. @default never */
  readonly expectEvery?: string
  /** The token or OAuth credentials for the `catalog` in a configuration. @default none */
  readonly catalogSecret?: ISecret
  /** Encrypts the buckets that are made here. For buckets that you pass, the key that they use. @default S3's keys */
  readonly encryptionKey?: IKey
  /** Of each function, from 1,024 to 10,240. @default 1769, which is one vCPU */
  readonly memoryMiB?: number
  /** The most splits or key ranges that one execution works on at once. @default 10 */
  readonly maxConcurrency?: number
  /** Lambda's own limit for each of the three functions. A new account has none to reserve. @default none */
  readonly reservedConcurrency?: number
  /** The memory that the rows of one split or key range may take. @default 96 MiB for each 1,769 MiB of memory */
  readonly taskSize?: Size
  /** @default one month */
  readonly logRetention?: RetentionDays
  /** Told when an alarm rings. @default the alarms have no action */
  readonly alarmTopic?: ITopic
  /** Gets an event for each commit and each refusal. @default the account's default bus */
  readonly eventBus?: IEventBus
  /** Makes a CloudWatch dashboard, which is billed by the month. @default true for many tables, false for one */
  readonly dashboard?: boolean
}

export interface Scd2PipelineProps extends Scd2DeploymentProps {
  /** The table's configuration, or the path of a YAML or JSON file that holds it. At most 128 KiB. */
  readonly config: ConfigInput | string
  /** Keeps an entry in the Glue Data Catalog, for Athena. The database is made if it is missing. @default none */
  readonly glue?: { readonly database: string; readonly table: string }
}

export interface Scd2DatabaseProps extends Scd2DeploymentProps {
  /**
   * A folder with a `<name>.yaml` for each table; or by name, each table's configuration or the path of its file.
   * They ship with the functions' code, so they cannot hold CDK tokens.
   */
  readonly tables: string | Readonly<Record<string, ConfigInput | string>>
  /** Lists each table that has no `catalog` of its own in this Glue database, under its name. @default none */
  readonly glue?: { readonly database: string }
  /** The most batches that are merged at once, of all tables together. @default 10 */
  readonly maxBatches?: number
  /** Gives each table metrics of its own, which CloudWatch bills one by one. @default false: sums for all */
  readonly metricsByTable?: boolean
}

export interface StepFunctions {
  readonly validate: LambdaFunction
  readonly merge: LambdaFunction
  readonly commit: LambdaFunction
}

export interface OnTableEventOptions extends OnEventOptions {
  /** The names of the tables to hear of. @default all */
  readonly tables?: string[]
}
