import { type Size, Token } from 'aws-cdk-lib'
import type { Schedule } from 'aws-cdk-lib/aws-events'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import type { RetentionDays } from 'aws-cdk-lib/aws-logs'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { ITopic } from 'aws-cdk-lib/aws-sns'
import { readConfigFile } from '../lib/config/file.js'
import { parseConfig } from '../lib/config/parse.js'
import type { ConfigInput } from '../lib/config/schema.js'
import { UsageError } from '../lib/errors.js'
import { TRIGGERS, type Trigger } from '../lib/pipeline/trigger.js'
import { parseDuration } from '../lib/values/duration.js'

export interface Scd2PipelineProps {
  /** The table's configuration, or the path of a YAML or JSON file that holds it. */
  readonly config: ConfigInput | string
  /** Where files land. @default a new bucket: private, encrypted, TLS-only and retained */
  readonly landingBucket?: IBucket
  /** @default 'landing' */
  readonly landingPrefix?: string
  /** Where the table is kept. It may be the landing bucket. @default a new bucket, like the other */
  readonly tableBucket?: IBucket
  /** @default 'table' */
  readonly tablePrefix?: string
  /** Merge each file as it lands, each folder once its `_SUCCESS` file lands, or neither. @default 'object' */
  readonly trigger?: Trigger
  /** Turn on EventBridge for a `landingBucket` that you pass, which takes a custom resource. @default true */
  readonly enableBucketEvents?: boolean
  /** When to merge whatever has landed and has not been dealt with. @default never */
  readonly schedule?: Schedule
  /** When to run `scd2 maintain`, and its `--older-than`. @default never */
  readonly maintenance?: { readonly schedule: Schedule; readonly olderThan?: string }
  /** Keeps an entry in the Glue Data Catalog, for Athena. The database is made if it is missing. @default none */
  readonly glue?: { readonly database: string; readonly table: string }
  /** Encrypts the buckets that are made here. For buckets that you pass, the key that they use. @default S3's keys */
  readonly encryptionKey?: IKey
  /** Of each function, from 1,024 to 10,240. @default 1769, which is one vCPU */
  readonly memoryMiB?: number
  /** The most splits or key ranges that one execution works on at once. @default 10 */
  readonly maxConcurrency?: number
  /** The memory that the rows of one split or key range may take. @default 96 MiB for each 1,769 MiB of memory */
  readonly taskSize?: Size
  /** @default one month */
  readonly logRetention?: RetentionDays
  /** Told when an execution fails or an event cannot be delivered. @default the alarms have no action */
  readonly alarmTopic?: ITopic
}

/** The props, checked and with their defaults. */
export type Settings = ReturnType<typeof settle>

/** It shares a 256 KiB payload with the execution's state. */
const MAX_CONFIG_BYTES = 128 * 2 ** 10
const ONE_VCPU_MIB = 1769

/** Throws one error with every mistake. */
export function settle(props: Scd2PipelineProps, path: string) {
  const { trigger = 'object', memoryMiB = ONE_VCPU_MIB, maxConcurrency = 10 } = props
  const mistakes: string[] = []
  const settings = {
    ...props,
    trigger,
    memoryMiB,
    maxConcurrency,
    configJson: configJson(props.config, mistakes),
    landingPrefix: trimSlashes(props.landingPrefix ?? 'landing'),
    tablePrefix: trimSlashes(props.tablePrefix ?? 'table'),
    taskBytes: props.taskSize?.toBytes() ?? Math.round((96 * 2 ** 20 * memoryMiB) / ONE_VCPU_MIB),
  }
  const insist = (holds: boolean, mistake: string) => holds || mistakes.push(mistake)
  const within = (value: number, min: number, max: number) => Number.isInteger(value) && value >= min && value <= max

  insist(TRIGGERS.includes(trigger), `trigger must be one of ${TRIGGERS.join(', ')}, not "${trigger}"`)
  insist(within(memoryMiB, 1024, 10_240), 'memoryMiB must be a whole number from 1024 to 10240')
  insist(within(maxConcurrency, 1, 10_000), 'maxConcurrency must be a whole number from 1 to 10000')
  if (props.taskSize) {
    insist(
      within(settings.taskBytes, 1024, memoryMiB * 2 ** 18),
      'taskSize must be from 1 KiB to a quarter of memoryMiB',
    )
  }
  for (const name of ['landingPrefix', 'tablePrefix'] as const) {
    // In a policy, these would be wildcards and variables.
    insist(!/[*?$]/.test(settings[name]), `${name} must be plain text, without *, ? or $`)
  }
  insist(
    !overlap(settings),
    'landingPrefix and tablePrefix overlap in one bucket, so the table would be its own source',
  )
  for (const [name, schedule] of [
    ['schedule', props.schedule],
    ['maintenance.schedule', props.maintenance?.schedule],
  ] as const) {
    insist(
      !schedule || isSchedule(schedule),
      `${name} must be like "rate(1 hour)", "rate(5 minutes)" or "cron(0 6 * * ? *)"`,
    )
  }
  const olderThan = props.maintenance?.olderThan
  insist(
    olderThan === undefined || parseDuration(olderThan) !== undefined,
    'maintenance.olderThan must be like "7 days"',
  )
  for (const [name, value] of Object.entries(props.glue ?? {})) {
    const valid = Token.isUnresolved(value) || /^[a-z\d_-]{1,255}$/.test(value)
    insist(valid, `glue.${name} must be lower-case letters, digits, _ and -, not "${value}"`)
  }
  if (mistakes.length > 0) throw new UsageError(`${path} cannot be deployed:\n${mistakes.map(indent).join('\n')}`)
  return settings
}

function configJson(given: ConfigInput | string, mistakes: string[]): string {
  try {
    const config = typeof given === 'string' ? readConfigFile(given) : given
    parseConfig(config)
    const json = JSON.stringify(config)
    if (Buffer.byteLength(JSON.stringify(json)) > MAX_CONFIG_BYTES) mistakes.push('config is larger than 128 KiB')
    return json
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    mistakes.push(error.message)
    return ''
  }
}

function overlap(place: {
  landingBucket?: IBucket
  tableBucket?: IBucket
  landingPrefix: string
  tablePrefix: string
}) {
  if (!place.landingBucket || place.landingBucket.bucketName !== place.tableBucket?.bucketName) return false
  const [landing, table] = [place.landingPrefix, place.tablePrefix].map((prefix) => prefix && `${prefix}/`)
  return landing.startsWith(table) || table.startsWith(landing)
}

function isSchedule({ expressionString }: Schedule): boolean {
  const form = /^(rate\((1 (minute|hour|day)|([2-9]|[1-9]\d+) (minute|hour|day)s)\)|cron\((\S+ ){5}\S+\))$/
  return Token.isUnresolved(expressionString) || form.test(expressionString)
}

function trimSlashes(prefix: string): string {
  return prefix.replace(/^\/+|\/+$/g, '')
}

function indent(text: string): string {
  return text.replace(/^/gm, '  ')
}
