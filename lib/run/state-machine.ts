/** Reaching a deployment by its state machine's ARN. */
import { SFN } from '@aws-sdk/client-sfn'
import { UsageError } from '../errors.js'
import { KEEPS } from '../pipeline/deployment.js'
import { quote } from '../problems.js'
import { awsReason, clientSettings, isNamed } from '../storage/aws.js'

const NO_MACHINE = { code: 'no-such-state-machine' }

export function clientFor(arn: string): SFN {
  const region = /^arn:[\w-]+:states:([\w-]+):\d+:stateMachine:./.exec(arn)?.[1]
  if (region) return new SFN({ ...clientSettings(), region })
  throw new UsageError(`${quote(arn)} is not the ARN of a state machine. Use the stack's StateMachineArn.`, NO_MACHINE)
}

export function explain(verb: string, arn: string): (error: unknown) => never {
  return (error) => {
    if (isNamed(error, 'StateMachineDoesNotExist', 'InvalidArn')) {
      throw new UsageError(`The state machine ${arn} does not exist. Use the stack's StateMachineArn.`, NO_MACHINE)
    }
    throw new Error(`Cannot ${verb} ${arn}: ${awsReason(error)}`, { cause: error })
  }
}

export async function tableUriOf(stateMachineArn: string): Promise<string> {
  const { definition = '{}' } = await clientFor(stateMachineArn)
    .describeStateMachine({ stateMachineArn })
    .catch(explain('read', stateMachineArn))
  const comment = String(JSON.parse(definition).Comment)
  if (comment.startsWith(KEEPS)) return comment.slice(KEEPS.length)
  throw new UsageError(`${stateMachineArn} does not say where its tables are. Give the stack's TableUri.`, NO_MACHINE)
}
