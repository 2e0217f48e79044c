/** The ready-made app on LocalStack, through the real CDK command. */

import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { EventBridge } from '@aws-sdk/client-eventbridge'
import { SFN } from '@aws-sdk/client-sfn'
import { SQS } from '@aws-sdk/client-sqs'
import { expect, vi } from 'vitest'
import { ROOT } from '../../support/scd2.js'
import { upload } from './localstack.js'

export const sfn = new SFN({})

/** dist/ is already built, and other tests are using it, so cdk.json's build is replaced. */
export function cdk(folder: string, ...args: string[]) {
  const command = ['node_modules/aws-cdk/bin/cdk', ...args, '--build', 'node --version', '--output', folder]
  return promisify(execFile)(process.execPath, command, { cwd: ROOT })
}

/** `config` is one table's, or the path of a folder of them. */
export async function deploy(folder: string, config: object | string, context: Record<string, string | number> = {}) {
  const name = `test-${randomUUID().slice(0, 8)}`
  const [configFile, outputsFile, out] = ['config.json', 'outputs.json', 'out'].map((end) =>
    join(folder, `${name}-${end}`),
  )
  await writeFile(configFile, JSON.stringify(config))
  const flags = Object.entries({ name, config: typeof config === 'string' ? config : configFile, ...context }).flatMap(
    (pair) => ['-c', pair.join('=')],
  )
  await cdk(out, 'deploy', ...flags, '--require-approval', 'never', '--outputs-file', outputsFile)
  const outputs = JSON.parse(await readFile(outputsFile, 'utf8'))[name]
  const { LandingUri: landing, TableUri: table, StateMachineArn: stateMachineArn } = outputs
  const seen = new Set<string>()

  return {
    landing,
    table,
    stateMachineArn,
    destroy: () => cdk(out, 'destroy', '--force', '-c', `name=${name}`),
    drop: (files: Record<string, string>) =>
      Promise.all(Object.entries(files).map(([path, text]) => upload(`${landing}/${path}`, text))),
    /** Waits until `count` more executions have ended, and none is running. */
    async nextExecutions(count: number) {
      const ended = await vi.waitFor(
        async () => {
          const { executions = [] } = await sfn.listExecutions({ stateMachineArn })
          const fresh = executions.filter(({ executionArn }) => !seen.has(executionArn))
          expect(fresh.length).toBeGreaterThanOrEqual(count)
          expect(fresh.map(({ status }) => status)).not.toContain('RUNNING')
          return fresh
        },
        { timeout: 280_000, interval: 500 },
      )
      for (const { executionArn } of ended) seen.add(executionArn)
      return Promise.all(ended.map(({ executionArn }) => sfn.describeExecution({ executionArn })))
    },
  }
}

/** Sends the events about a deployment's tables to a queue. The function that is returned gives all so far. */
export async function listen(tableUri: string) {
  const [sqs, bus, Name] = [new SQS({ useQueueUrlAsEndpoint: false }), new EventBridge({}), `test-${randomUUID()}`]
  const { QueueUrl } = await sqs.createQueue({ QueueName: Name })
  const { Attributes } = await sqs.getQueueAttributes({ QueueUrl, AttributeNames: ['QueueArn'] })
  const pattern = { source: ['scd2-pipeline'], detail: { table: [{ prefix: tableUri }] } }
  await bus.putRule({ Name, EventPattern: JSON.stringify(pattern) })
  await bus.putTargets({ Rule: Name, Targets: [{ Id: 'queue', Arn: Attributes.QueueArn }] })
  const events = []
  return async () => {
    const { Messages = [] } = await sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: 10, VisibilityTimeout: 3600 })
    events.push(...Messages.map(({ Body }) => JSON.parse(Body)))
    return events
  }
}
