/** Validate, a Map over splits, a Map over key ranges, commit; and round again for the next batch or after a lost race. */
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import * as sfn from 'aws-cdk-lib/aws-stepfunctions'
import { Construct } from 'constructs'
import { KEEPS } from '../lib/pipeline/deployment.js'
import type { State } from '../lib/pipeline/state.js'
import { STAGING } from '../lib/table/files.js'
import { acknowledge } from './nag.js'
import type { Places } from './places.js'
import type { StepFunctions } from './props.js'
import type { Settings } from './settings.js'
import { dispatchToTables, FAULTS, invoke, makeMaps, startExecution } from './states.js'

const { Condition, JsonPath } = sfn

const nextIs = (...values: State['next'][]) =>
  Condition.or(...values.map((value) => Condition.stringEquals('$.next', value)))

export function makeStateMachine(scope: Construct, settings: Settings, places: Places, functions: StepFunctions) {
  const lists = places.taskLists ?? places.table
  const machine = new sfn.StateMachine(scope, 'StateMachine', {
    definitionBody: sfn.DefinitionBody.fromChainable(
      define(new Construct(scope, 'States'), settings, lists.bucket, functions),
    ),
    comment: KEEPS + places.table.uri,
  })
  const folder = places.taskLists ? '' : `${lists.prefix}${settings.many ? '*/' : ''}${STAGING}`
  const resources = [lists.bucket.arnForObjects(`${folder}*-tasks.json`)]
  machine.addToRolePolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources }))
  lists.key?.grant(machine, 'kms:Decrypt')
  acknowledge(
    machine,
    'SF1',
    'A refusal quotes rows, which must stay out of logs. The execution history has every event.',
  )
  acknowledge(machine, 'SF2', 'The functions call few services, and the execution history times each step.')
  acknowledge(machine, 'IAM5', "Wildcards cover the functions' versions, its own executions and the staged task lists.")
  return machine
}

function define(states: Construct, settings: Settings, lists: IBucket, functions: StepFunctions): sfn.Chain {
  const route = new sfn.Choice(states, 'What next')
  const state = JsonPath.entirePayload
  const config = settings.many ? undefined : JSON.stringify(settings.tables[0].config)
  const validate = invoke(states, 'Validate', functions.validate, {
    payload: sfn.TaskInput.fromObject({ state, config }),
  })
  const commit = invoke(states, 'Commit', functions.commit)
  const recover = invoke(states, 'Recover', functions.validate, { payload: sfn.TaskInput.fromObject({ state }) })
  const onFault = { errors: FAULTS, resultPath: '$.fault' }
  validate.addCatch(recover, onFault).next(route)
  commit.addCatch(recover, onFault).next(route)
  recover.next(route)

  const fanOut = (step: 'split' | 'merge', noun: string, lambda: IFunction, then: sfn.IChainable) => {
    const { few, many } = makeMaps(states, noun, lambda, lists, settings.maxConcurrency)
    route.when(
      Condition.and(nextIs(step), Condition.isPresent('$.tasks.indexes')),
      few.addCatch(recover, onFault).next(then),
    )
    route.when(nextIs(step), many.addCatch(recover, onFault).next(then))
  }
  fanOut('split', 'split', functions.validate, validate)
  fanOut('merge', 'range', functions.merge, commit)
  if (settings.many) route.when(nextIs('dispatch'), dispatchToTables(states).next(route))

  const backOff = new sfn.Wait(states, 'Back off', { time: sfn.WaitTime.secondsPath('$.seconds') })
  route
    .when(nextIs('plan'), validate)
    .when(nextIs('commit', 'upkeep'), commit)
    .when(nextIs('wait'), backOff.next(validate))
    // A new execution carries on before this one's history fills up.
    .when(nextIs('hand over'), startExecution(states, 'Hand over', '$.progress'))
    .when(nextIs('succeed'), new sfn.Succeed(states, 'Done', { outputPath: '$.output' }))
    .otherwise(new sfn.Fail(states, 'Failed', { errorPath: '$.failure.name', causePath: '$.failure.message' }))

  return new sfn.Pass(states, 'Start', { parameters: { next: 'start', id: JsonPath.uuid(), input: state } }).next(
    validate,
  )
}
