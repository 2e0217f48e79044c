/** Makes and removes the stack. Its assets go to a bucket of its own, so it needs no `cdk bootstrap`, and leaves nothing. */
import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { CloudWatchLogs } from '@aws-sdk/client-cloudwatch-logs'
import { Glue } from '@aws-sdk/client-glue'
import type { BucketLocationConstraint } from '@aws-sdk/client-s3'
import { App, CliCredentialsStackSynthesizer } from 'aws-cdk-lib'
import { readyMadeStack } from '../../cdk/stack.js'
import { messageOf } from '../../lib/errors.js'
import { clientSettings, isNamed } from '../../lib/storage/aws.js'
import { openStorage } from '../../lib/storage/open.js'
import { sharedS3 } from '../../lib/storage/s3-client.js'
import type { Target } from './target.js'
import { type Deployed, TABLES } from './trials.js'

const CDK = join(import.meta.dirname, '../../node_modules/aws-cdk/bin/cdk')

const folderOf = (name: string) => join(tmpdir(), name)

/** Outside the checkout, so that its cdk.json does not build the functions again. */
function cdk(name: string, args: string[], signal?: AbortSignal) {
  return promisify(execFile)(process.execPath, [CDK, ...args, '--app', 'out'], { cwd: folderOf(name), signal })
}

export async function deploy(
  name: string,
  target: Target,
  glueDatabase: string | undefined,
  signal: AbortSignal,
): Promise<Deployed> {
  const { account, region } = target
  const [config, outdir, outputs] = ['tables', 'out', 'outputs.json'].map((path) => join(folderOf(name), path))
  mkdirSync(config, { recursive: true })
  for (const [table, settings] of Object.entries(TABLES))
    writeFileSync(join(config, `${table}.json`), JSON.stringify(settings))
  // A new account may run only ten functions at once.
  const app = new App({
    outdir,
    context: { name, config, glueDatabase, schedule: 'rate(1 minute)', maxConcurrency: 4 },
  })
  const synthesizer = new CliCredentialsStackSynthesizer({ fileAssetsBucketName: name })
  readyMadeStack(app, { env: { account, region }, synthesizer })
  app.synth()

  const { sdk, client } = await sharedS3()
  const where = region === 'us-east-1' ? undefined : { LocationConstraint: region as BucketLocationConstraint }
  await client.send(new sdk.CreateBucketCommand({ Bucket: name, CreateBucketConfiguration: where }))
  await cdk(name, ['deploy', '--require-approval', 'never', '--outputs-file', outputs], signal)
  const { LandingUri, TableUri, StateMachineArn } = JSON.parse(readFileSync(outputs, 'utf8'))[name]
  return { landing: LandingUri, table: TableUri, stateMachineArn: StateMachineArn }
}

/** It tries each part, whatever became of the others and however far the deployment came. */
export async function removeAll(name: string, { region }: Target, glueDatabase: string | undefined): Promise<void> {
  const parts = {
    'the stack': () => cdk(name, ['destroy', '--force']),
    'the buckets': () => removeBuckets(name, region),
    'the log groups': () => removeLogGroups(name),
    'the Glue database': async () => glueDatabase && new Glue(clientSettings()).deleteDatabase({ Name: glueDatabase }),
  }
  const left: string[] = []
  for (const [part, remove] of Object.entries(parts)) {
    await remove().catch(
      (error) => isNamed(error, 'EntityNotFoundException') || left.push(`${part}: ${messageOf(error)}`),
    )
  }
  rmSync(folderOf(name), { recursive: true, force: true })
  if (left.length > 0) throw new Error(`Remove what is left of ${name} by hand:\n${left.join('\n')}`)
}

/** The stack retains its two buckets, whose names start with its own. */
async function removeBuckets(name: string, BucketRegion: string): Promise<void> {
  const { sdk, client } = await sharedS3()
  const { Buckets = [] } = await client.send(new sdk.ListBucketsCommand({ Prefix: name, BucketRegion }))
  for (const { Name } of Buckets.filter((bucket) => bucket.Name?.startsWith(name))) {
    const bucket = openStorage(`s3://${Name}`)
    const paths: string[] = []
    for await (const { path } of bucket.list('')) paths.push(path)
    await bucket.remove(paths)
    await client.send(new sdk.DeleteBucketCommand({ Bucket: Name }))
  }
}

/** LocalStack makes these beside the stack's own. */
async function removeLogGroups(name: string): Promise<void> {
  const logs = new CloudWatchLogs(clientSettings())
  const { logGroups = [] } = await logs.describeLogGroups({ logGroupNamePrefix: `/aws/lambda/${name}-` })
  for (const { logGroupName } of logGroups) await logs.deleteLogGroup({ logGroupName })
}
