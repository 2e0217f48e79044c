/** The ready-made app on LocalStack, through the real CDK command. */
import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { SFN } from '@aws-sdk/client-sfn'
import { expect, vi } from 'vitest'
import { upload } from './localstack.js'

const CHECKOUT = join(import.meta.dirname, '../../..')

export const sfn = new SFN({})

/** dist/ is already built, and other tests are using it, so cdk.json's build is replaced. */
export function cdk(folder: string, ...args: string[]) {
  const command = ['node_modules/aws-cdk/bin/cdk', ...args, '--build', 'node --version', '--output', folder]
  return promisify(execFile)(process.execPath, command, { cwd: CHECKOUT })
}

export async function deploy(folder: string, config: object, context: Record<string, string | number> = {}) {
  const name = `test-${randomUUID().slice(0, 8)}`
  const [configFile, outputsFile, out] = ['config.json', 'outputs.json', 'out'].map((end) =>
    join(folder, `${name}-${end}`),
  )
  await writeFile(configFile, JSON.stringify(config))
  const flags = Object.entries({ name, config: configFile, ...context }).flatMap((pair) => ['-c', pair.join('=')])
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
