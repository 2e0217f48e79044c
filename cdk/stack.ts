import { statSync } from 'node:fs'
import { Annotations, type App, CfnOutput, Size, Stack, type StackProps, Validations } from 'aws-cdk-lib'
import { Schedule } from 'aws-cdk-lib/aws-events'
import { Secret } from 'aws-cdk-lib/aws-secretsmanager'
import { UsageError } from '../lib/errors.js'
import type { Trigger } from '../lib/pipeline/trigger.js'
import { Scd2Database, Scd2Pipeline } from './pipeline.js'
import type { Scd2DeploymentProps } from './props.js'

/** One deployment, set up from the app's context: for one table, or for a folder of them. */
export function readyMadeStack(app: App, stackProps: StackProps = {}): Stack {
  const context = <T>(key: string, convert: (text: string, key: string) => T): T | undefined => {
    const value = app.node.tryGetContext(key)
    return value === undefined ? undefined : convert(String(value), key)
  }
  const name = context('name', String) ?? 'scd2-pipeline'
  const config = context('config', String)
  const isFolder = Boolean(config && statSync(config, { throwIfNoEntry: false })?.isDirectory())
  const description = `Keeps the history of ${isFolder ? 'many tables' : 'one table'} as Apache Iceberg on S3`
  const stack = new Stack(app, name, { description, ...stackProps })
  try {
    if (!config) throw new UsageError('Name the configuration: npx cdk deploy -c config=FILE, or a FOLDER of them')
    const shared: Scd2DeploymentProps = {
      trigger: context('trigger', (text) => text as Trigger),
      schedule: context('schedule', Schedule.expression),
      maintenance: context('maintenance', (text) => ({ schedule: Schedule.expression(text) })),
      expectEvery: context('expectEvery', String),
      catalogSecret: context('catalogSecret', (arn) => secretAt(arn, stack)),
      memoryMiB: context('memoryMiB', Number),
      maxConcurrency: context('maxConcurrency', Number),
      reservedConcurrency: context('reservedConcurrency', Number),
      taskSize: context('taskKiB', (text) => Size.kibibytes(Number(text))),
      dashboard: context('dashboard', yesOrNo),
    }
    const table = context('glueTable', String)
    if (isFolder && table)
      throw new UsageError('glueTable is for one table. In a folder, give each file a catalog.name.')
    const pipeline = isFolder
      ? new Scd2Database(stack, 'Pipeline', {
          ...shared,
          tables: config,
          glue: context('glueDatabase', (database) => ({ database })),
          maxBatches: context('maxBatches', Number),
          metricsByTable: context('metricsByTable', yesOrNo),
        })
      : new Scd2Pipeline(stack, 'Pipeline', {
          ...shared,
          config,
          glue: context('glueDatabase', (database) => ({
            database,
            table: table ?? name.toLowerCase().replaceAll('-', '_'),
          })),
        })
    new CfnOutput(stack, 'LandingUri', { value: pipeline.landingUri })
    new CfnOutput(stack, 'TableUri', { value: pipeline.tableUri })
    new CfnOutput(stack, 'StateMachineArn', { value: pipeline.stateMachine.stateMachineArn })
    new CfnOutput(stack, 'CommitRoleArn', { value: pipeline.functions.commit.role?.roleArn ?? '' })
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    // This stops a synth or a deployment with no stack trace, yet `cdk bootstrap` and `cdk destroy` need no context.
    Annotations.of(stack).addError(error.message)
    Validations.of(stack).acknowledge({ id: 'CloudFormation-Validate::F0001', reason: 'Empty because of that error.' })
  }
  return stack
}

function yesOrNo(text: string, key: string): boolean {
  if (text !== 'true' && text !== 'false') throw new UsageError(`${key} must be true or false, not "${text}"`)
  return text === 'true'
}

/** The text is not repeated, in case it is the secret itself. */
function secretAt(arn: string, stack: Stack) {
  if (/^arn:[\w-]+:secretsmanager:.+-\w{6}$/.test(arn)) return Secret.fromSecretCompleteArn(stack, 'CatalogSecret', arn)
  throw new UsageError('catalogSecret must be the whole ARN of a secret in Secrets Manager.')
}
