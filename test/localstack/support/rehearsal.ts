/**
 * Plays the state machine's part with the built handlers, in this process: quicker than an execution, and a test can
 * step in between two states. The environment, the configuration and each function's policy are the synthesised ones.
 */
import { GetObjectCommand } from '@aws-sdk/client-s3'
import { Bucket } from 'aws-cdk-lib/aws-s3'
import { afterAll, afterEach, expect, vi } from 'vitest'
import type { Scd2PipelineProps } from '../../../cdk/index.js'
import { splitS3 } from '../../../lib/storage/uri.js'
import { definitionOf, propertiesOf, statementsOf, synth } from '../../cdk/synth.js'
import { useLocalAws } from '../../support/aws.js'
import { objectCreated } from './events.js'
import { startGuard } from './guard.js'
import { endpoint, newBucket, s3, upload } from './localstack.js'

const MAX_STATE_BYTES = 256 * 2 ** 10
const CONTEXT = { functionName: 'test', awsRequestId: 'request', getRemainingTimeInMillis: () => 900_000 }

export const guard = await startGuard(endpoint)
useLocalAws(guard.endpoint)

afterEach(() => {
  guard.alsoDeny = () => false
  guard.requests.length = 0
  expect(guard.violations.splice(0)).toEqual([])
})
afterAll(guard.stop)

export async function rehearse(props: Partial<Scd2PipelineProps> = {}) {
  const bucketUri = await newBucket()
  const { pipeline, template } = synth((stack) => {
    const bucket = Bucket.fromBucketName(stack, 'Bucket', splitS3(bucketUri).bucket)
    return { landingBucket: bucket, tableBucket: bucket, enableBucketEvents: false, ...props }
  })
  const { config } = definitionOf(template).States.Validate.Parameters
  const [{ Environment }] = propertiesOf(template, 'AWS::Lambda::Function')
  const logs: string[] = []

  async function invoke(name: 'Validate' | 'Merge' | 'Commit', event: object) {
    const { handler } = await import(`../../../dist/functions/${name.toLowerCase()}.mjs`)
    Object.assign(process.env, Environment.Variables)
    guard.policy = statementsOf(template, name)
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, 'write').mockImplementation((line) => logs.push(String(line)) > 0),
    )
    try {
      return asState(await handler(asState(event), CONTEXT))
    } finally {
      guard.policy = undefined
      for (const spy of spies) spy.mockRestore()
    }
  }

  async function runMap(name: 'Validate' | 'Merge', { run, tasks }) {
    for (const index of await itemsOf(tasks)) await invoke(name, { run, index })
  }

  async function itemsOf({ indexes, listKey }): Promise<number[]> {
    if (indexes) return indexes
    const list = await s3.send(new GetObjectCommand({ Bucket: splitS3(bucketUri).bucket, Key: listKey }))
    return JSON.parse(await list.Body.transformToString())
  }

  /** One turn of the state machine's loop. */
  async function advance(state) {
    if (state.next === 'split') await runMap('Validate', state)
    if (state.next === 'merge') await runMap('Merge', state)
    if (['merge', 'commit', 'upkeep'].includes(state.next)) return invoke('Commit', state)
    if (state.next === 'hand over') return start({ handedOver: state.progress })
    return invoke('Validate', { state, config })
  }

  const start = (input: unknown) => advance({ next: 'start', input })

  /** The execution's output, or `{ error, cause }` if it fails. */
  async function finish(from) {
    let state = from
    while (state.next !== 'succeed' && state.next !== 'fail') state = await advance(state)
    return state.output ?? { error: state.failure.name, cause: state.failure.message }
  }

  return {
    table: pipeline.tableUri,
    landing: pipeline.landingUri,
    logs,
    start,
    advance,
    finish,
    execute: async (input: unknown) => finish(await start(input)),
    /** Puts a file in the landing prefix, and returns its event. */
    async land(path: string, body: string | Uint8Array) {
      const uri = `${pipeline.landingUri}/${path}`
      return objectCreated(uri, await upload(uri, body))
    },
  }
}

function asState(value: unknown) {
  const json = JSON.stringify(value ?? null)
  expect(Buffer.byteLength(json)).toBeLessThan(MAX_STATE_BYTES)
  return JSON.parse(json)
}
