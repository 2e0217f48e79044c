/** The kinds of state that the machine is made of. */
import { Aws, Duration } from 'aws-cdk-lib'
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import * as sfn from 'aws-cdk-lib/aws-stepfunctions'
import { LambdaInvoke, type LambdaInvokeProps } from 'aws-cdk-lib/aws-stepfunctions-tasks'
import type { Construct } from 'constructs'
import { CRASH } from '../lib/pipeline/failures.js'
import { FUNCTION_TIMEOUT } from './functions.js'

const { JsonPath } = sfn

const CUT_OFF = ['TimeoutError', 'Sandbox.Timedout', 'States.Timeout', 'Lambda.Unknown', 'Runtime.ExitError']

/** What one batch can cause, and the next may be spared. A Distributed Map does not say what failed its task. */
export const FAULTS = [...CUT_OFF, CRASH, 'Runtime.OutOfMemory', 'States.ExceedToleratedFailureThreshold']

const MAX_INLINE_CONCURRENCY = 40

/** Refusals and lost races are not here: the functions return those as states. */
const RETRIES = [
  { maxAttempts: 30, errors: ['Lambda.TooManyRequestsException'] },
  {
    maxAttempts: 6,
    errors: [
      'StorageError',
      'Lambda.ServiceException',
      'Lambda.AWSLambdaException',
      'Lambda.SdkClientException',
      'Lambda.ClientExecutionTimeoutException',
    ],
  },
  { maxAttempts: 2, errors: CUT_OFF },
]

export function invoke(
  scope: Construct,
  name: string,
  lambdaFunction: IFunction,
  props: Partial<LambdaInvokeProps> = {},
) {
  const task = new LambdaInvoke(scope, name, {
    lambdaFunction,
    payloadResponseOnly: true,
    retryOnServiceExceptions: false,
    taskTimeout: sfn.Timeout.duration(FUNCTION_TIMEOUT.plus(Duration.seconds(30))),
    ...props,
  })
  for (const retry of RETRIES) {
    task.addRetry({
      ...retry,
      interval: Duration.seconds(2),
      maxDelay: Duration.minutes(1),
      jitterStrategy: sfn.JitterType.FULL,
    })
  }
  return task
}

/** Results travel through staging, so both Maps pass their input on and discard their items' output. */
export function makeMaps(scope: Construct, noun: string, lambda: IFunction, bucket: IBucket, maxConcurrency: number) {
  const shared = {
    itemSelector: { run: JsonPath.objectAt('$.run'), index: JsonPath.numberAt('$$.Map.Item.Value') },
    resultPath: JsonPath.DISCARD,
  }
  const task = (name: string) => invoke(scope, name, lambda, { outputPath: JsonPath.DISCARD })
  const few = new sfn.Map(scope, `A few ${noun}s`, {
    ...shared,
    itemsPath: '$.tasks.indexes',
    maxConcurrency: Math.min(maxConcurrency, MAX_INLINE_CONCURRENCY),
  })
  const many = new sfn.DistributedMap(scope, `Many ${noun}s`, {
    ...shared,
    label: `${noun}s`,
    itemReader: new TaskListReader({ bucket, key: JsonPath.stringAt('$.tasks.listKey') }),
    maxConcurrency,
  })
  return { few: few.itemProcessor(task(`One ${noun} of few`)), many: many.itemProcessor(task(`One ${noun} of many`)) }
}

/** CDK's reader would let the state machine read the whole bucket. */
class TaskListReader extends sfn.S3JsonItemReader {
  override providePolicyStatements(): PolicyStatement[] {
    return []
  }
}

/**
 * Starts another execution of this machine, which the Distributed Maps' policy allows, and does not wait for it.
 * In a Map, do not `keep` its ARN: thousands would not fit in a state.
 */
export function startExecution(scope: Construct, name: string, handedOver: string, keep = true): sfn.CustomState {
  return new sfn.CustomState(scope, name, {
    stateJson: {
      Type: 'Task',
      Resource: `arn:${Aws.PARTITION}:states:::states:startExecution`,
      Parameters: { 'StateMachineArn.$': '$$.StateMachine.Id', Input: { 'handedOver.$': handedOver } },
      ResultSelector: keep ? { 'continuedIn.$': '$.ExecutionArn' } : { started: true },
      TimeoutSeconds: 60,
    },
  }).addRetry({ errors: [sfn.Errors.ALL], maxAttempts: 6, jitterStrategy: sfn.JitterType.FULL })
}

/** An execution for each table. One at a time is still many a second, and spreads their first calls. */
export function dispatchToTables(scope: Construct): sfn.Map {
  return new sfn.Map(scope, 'Each table', {
    itemsPath: '$.tables',
    itemSelector: { table: JsonPath.stringAt('$$.Map.Item.Value'), request: JsonPath.objectAt('$.request') },
    maxConcurrency: 1,
    resultPath: JsonPath.DISCARD,
    outputPath: '$.afterwards',
  }).itemProcessor(startExecution(scope, 'Start a table', '$', false))
}
