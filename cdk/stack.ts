import { Annotations, type App, CfnOutput, Size, Stack, Validations } from 'aws-cdk-lib'
import { Schedule } from 'aws-cdk-lib/aws-events'
import { UsageError } from '../lib/errors.js'
import type { Trigger } from '../lib/pipeline/trigger.js'
import { Scd2Pipeline } from './pipeline.js'

/** One pipeline, set up from the app's context. */
export function readyMadeStack(app: App): Stack {
  const context = <T>(key: string, convert: (text: string) => T): T | undefined => {
    const value = app.node.tryGetContext(key)
    return value === undefined ? undefined : convert(String(value))
  }
  const name = context('name', String) ?? 'scd2-pipeline'
  const stack = new Stack(app, name, { description: 'Keeps the history of one table as Apache Iceberg on S3' })
  try {
    const config = context('config', String)
    if (!config) throw new UsageError('Name the configuration: npx cdk deploy -c config=FILE')
    const pipeline = new Scd2Pipeline(stack, 'Pipeline', {
      config,
      trigger: context('trigger', (text) => text as Trigger),
      schedule: context('schedule', Schedule.expression),
      maintenance: context('maintenance', (text) => ({ schedule: Schedule.expression(text) })),
      glue: context('glueDatabase', (database) => ({
        database,
        table: context('glueTable', String) ?? name.toLowerCase().replaceAll('-', '_'),
      })),
      memoryMiB: context('memoryMiB', Number),
      maxConcurrency: context('maxConcurrency', Number),
      taskSize: context('taskKiB', (text) => Size.kibibytes(Number(text))),
    })
    new CfnOutput(stack, 'LandingUri', { value: pipeline.landingUri })
    new CfnOutput(stack, 'TableUri', { value: pipeline.tableUri })
    new CfnOutput(stack, 'StateMachineArn', { value: pipeline.stateMachine.stateMachineArn })
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    // This stops a synth or a deployment with no stack trace, yet `cdk bootstrap` and `cdk destroy` need no context.
    Annotations.of(stack).addError(error.message)
    Validations.of(stack).acknowledge({ id: 'CloudFormation-Validate::F0001', reason: 'Empty because of that error.' })
  }
  return stack
}
