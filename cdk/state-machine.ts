/** Validate, a Map over splits, a Map over key ranges, commit; and round again for the next batch or after a lost race. */
import { Aws, Duration } from 'aws-cdk-lib'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import * as sfn from 'aws-cdk-lib/aws-stepfunctions'
import { LambdaInvoke, type LambdaInvokeProps } from 'aws-cdk-lib/aws-stepfunctions-tasks'
import { Construct } from 'constructs'
import type { State } from '../lib/pipeline/state.js'
import { STAGING } from '../lib/table/files.js'
import { FUNCTION_TIMEOUT, type StepFunctions } from './functions.js'
import { acknowledge } from './nag.js'
import type { Place } from './places.js'
import type { Settings } from './props.js'

const { Condition, JsonPath } = sfn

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
  {
    maxAttempts: 2,
    errors: ['TimeoutError', 'Sandbox.Timedout', 'States.Timeout', 'Lambda.Unknown', 'Runtime.ExitError'],
  },
]

const nextIs = (...values: State['next'][]) =>
  Condition.or(...values.map((value) => Condition.stringEquals('$.next', value)))

export function makeStateMachine(scope: Construct, settings: Settings, table: Place, functions: StepFunctions) {
  const states = new Construct(scope, 'States')
  const route = new sfn.Choice(states, 'What next')
  const validate = invoke(states, 'Validate', functions.validate, {
    payload: sfn.TaskInput.fromObject({ state: JsonPath.entirePayload, config: settings.configJson }),
  })
  const commit = invoke(states, 'Commit', functions.commit)
  validate.next(route)
  commit.next(route)

  const fanOut = (step: 'split' | 'merge', noun: string, lambda: IFunction, then: sfn.IChainable) => {
    const { few, many } = makeMaps(states, noun, lambda, table, settings.maxConcurrency)
    route.when(Condition.and(nextIs(step), Condition.isPresent('$.tasks.indexes')), few.next(then))
    route.when(nextIs(step), many.next(then))
  }
  fanOut('split', 'split', functions.validate, validate)
  fanOut('merge', 'range', functions.merge, commit)

  const backOff = new sfn.Wait(states, 'Back off', { time: sfn.WaitTime.secondsPath('$.seconds') })
  route
    .when(nextIs('plan'), validate)
    .when(nextIs('commit', 'upkeep'), commit)
    .when(nextIs('wait'), backOff.next(validate))
    .when(nextIs('hand over'), handOver(states))
    .when(nextIs('succeed'), new sfn.Succeed(states, 'Done', { outputPath: '$.output' }))
    .otherwise(new sfn.Fail(states, 'Failed', { errorPath: '$.failure.name', causePath: '$.failure.message' }))

  const start = new sfn.Pass(states, 'Start', { parameters: { next: 'start', input: JsonPath.entirePayload } })
  const machine = new sfn.StateMachine(scope, 'StateMachine', {
    definitionBody: sfn.DefinitionBody.fromChainable(start.next(validate)),
  })
  const taskLists = table.bucket.arnForObjects(`${table.prefix}${STAGING}*-tasks.json`)
  machine.addToRolePolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: [taskLists] }))
  table.key?.grant(machine, 'kms:Decrypt')
  acknowledge(
    machine,
    'SF1',
    'A refusal quotes rows, which must stay out of logs. The execution history has every event.',
  )
  acknowledge(machine, 'SF2', 'The functions call only S3 and Glue, and the execution history times each step.')
  acknowledge(machine, 'IAM5', "Wildcards cover the functions' versions, its own executions and the staged task lists.")
  return machine
}

function invoke(scope: Construct, name: string, lambdaFunction: IFunction, props: Partial<LambdaInvokeProps> = {}) {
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
function makeMaps(scope: Construct, noun: string, lambda: IFunction, table: Place, maxConcurrency: number) {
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
    itemReader: new TaskListReader({ bucket: table.bucket, key: JsonPath.stringAt('$.tasks.listKey') }),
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

/** A new execution carries on before this one's history fills up. The Distributed Maps' policy allows starting it. */
function handOver(scope: Construct): sfn.CustomState {
  return new sfn.CustomState(scope, 'Hand over', {
    stateJson: {
      Type: 'Task',
      Resource: `arn:${Aws.PARTITION}:states:::states:startExecution`,
      Parameters: { 'StateMachineArn.$': '$$.StateMachine.Id', Input: { 'handedOver.$': '$.progress' } },
      ResultSelector: { 'continuedIn.$': '$.ExecutionArn' },
      TimeoutSeconds: 60,
    },
  }).addRetry({ errors: [sfn.Errors.ALL], maxAttempts: 6, jitterStrategy: sfn.JitterType.FULL })
}
