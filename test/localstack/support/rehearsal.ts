/**
 * Plays the state machine's part with the built handlers, in this process: quicker than an execution, and a test can
 * step in between two states. The environment, the configuration and each function's policy are the synthesised ones.
 */
import { GetObjectCommand } from '@aws-sdk/client-s3'
import { Bucket } from 'aws-cdk-lib/aws-s3'
import { afterAll, afterEach, expect, vi } from 'vitest'
import { splitS3 } from '../../../lib/storage/uri.js'
import { ENV } from '../../cdk/iam.js'
import { codeOf, definitionOf, type Props, propertiesOf, statementsOf, synth } from '../../cdk/synth.js'
import { asState, play } from '../../pipeline/machine.js'
import { useLocalAws } from '../../support/aws.js'
import { objectCreated } from './events.js'
import { startGuard } from './guard.js'
import { endpoint, newBucket, s3, upload } from './localstack.js'

const CONTEXT = { functionName: 'test', awsRequestId: 'request', getRemainingTimeInMillis: () => 900_000 }

export const guard = await startGuard(endpoint)
useLocalAws(guard.endpoint)

afterEach(() => {
  guard.alsoDeny = () => false
  guard.requests.length = 0
  expect(guard.violations.splice(0)).toEqual([])
})
afterAll(guard.stop)

/** With `tables`, the construct for many. `props` may be a function of the stack. */
export async function rehearse(props: Props | ((stack) => Props) = {}) {
  const bucketUri = await newBucket()
  const { stack, pipeline, template } = synth(
    (stack) => {
      const bucket = Bucket.fromBucketName(stack, 'Bucket', splitS3(bucketUri).bucket)
      const given = typeof props === 'function' ? props(stack) : props
      return { landingBucket: bucket, tableBucket: bucket, enableBucketEvents: false, ...given }
    },
    { env: ENV },
  )
  const { config } = definitionOf(template).States.Validate.Parameters
  const [{ Environment }] = propertiesOf(template, 'AWS::Lambda::Function')
  const logs: string[] = []

  async function invoke(name: 'Validate' | 'Merge' | 'Commit', event: object) {
    const { handler } = await import(`../../../dist/functions/${name.toLowerCase()}.mjs`)
    guard.glue = process.env.AWS_ENDPOINT_URL_GLUE
    const variables = {
      ...Environment.Variables,
      LAMBDA_TASK_ROOT: codeOf(stack),
      AWS_ENDPOINT_URL_GLUE: guard.endpoint,
    }
    const before = { ...process.env }
    Object.assign(process.env, variables)
    guard.policy = statementsOf(template, name)
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, 'write').mockImplementation((line) => logs.push(String(line)) > 0),
    )
    try {
      return asState(await handler(asState(event), CONTEXT))
    } finally {
      guard.policy = undefined
      for (const name of Object.keys(variables)) delete process.env[name]
      Object.assign(process.env, before)
      for (const spy of spies) spy.mockRestore()
    }
  }

  async function itemsOf({ indexes, listKey }): Promise<number[]> {
    if (indexes) return indexes
    const list = await s3.send(new GetObjectCommand({ Bucket: splitS3(bucketUri).bucket, Key: listKey }))
    return JSON.parse(await list.Body.transformToString())
  }

  return {
    table: pipeline.tableUri,
    landing: pipeline.landingUri,
    logs,
    ...play({
      validate: (state) => invoke('Validate', { state, config: state.fault ? undefined : config }),
      commit: (state) => invoke('Commit', state),
      async runMap({ next, run, tasks }) {
        for (const index of await itemsOf(tasks)) await invoke(next === 'split' ? 'Validate' : 'Merge', { run, index })
      },
    }),
    /** Puts a file in the landing prefix, and returns its event. */
    async land(path: string, body: string | Uint8Array) {
      const uri = `${pipeline.landingUri}/${path}`
      return objectCreated(uri, await upload(uri, body))
    },
  }
}
