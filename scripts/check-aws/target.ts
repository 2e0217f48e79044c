/** Where the check runs. It is never guessed from the credentials at hand. */
import { parseArgs } from 'node:util'
import { STS } from '@aws-sdk/client-sts'
import { awsReason, clientSettings } from '../../lib/storage/aws.js'
import { useLocalAws } from '../../test/support/aws.js'

export interface Target {
  account: string
  region: string
  isLocal: boolean
}

const USAGE = `Nothing was done. This check makes resources that are billed, so say where:
  npm run check:aws -- --account 111122223333 [--region eu-west-1]
  npm run check:aws -- --endpoint http://127.0.0.1:4566`

export async function chooseTarget(args: string[]): Promise<Target> {
  const text = { type: 'string' } as const
  const { account, endpoint, region } = parseArgs({
    args,
    options: { account: text, endpoint: text, region: text },
  }).values
  if (Boolean(account) === Boolean(endpoint) || (account && !/^\d{12}$/.test(account))) throw new Error(USAGE)
  if (endpoint) {
    if (!/^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?\/?$/.test(endpoint)) throw new Error(USAGE)
    useLocalAws(endpoint)
  }
  if (region) process.env.AWS_REGION = region

  const sts = new STS(clientSettings())
  const { Account = '' } = await sts.getCallerIdentity().catch((error) => {
    throw new Error(`Nothing was done: ${awsReason(error)}`)
  })
  if (account && Account !== account)
    throw new Error(`Nothing was done: the credentials are of the account ${Account}.`)
  process.env.AWS_REGION = await sts.config.region()
  return { account: Account, region: process.env.AWS_REGION, isLocal: Boolean(endpoint) }
}
