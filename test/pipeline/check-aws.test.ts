/** `npm run check:aws` must never act on whichever account the credentials happen to be of. */
import { once } from 'node:events'
import { createServer } from 'node:http'
import { afterAll, expect, it } from 'vitest'
import { chooseTarget } from '../../scripts/check-aws/target.js'
import { useLocalAws } from '../support/aws.js'

let requests = 0
const sts = createServer((_, response) => {
  requests++
  response.end(
    '<GetCallerIdentityResponse><GetCallerIdentityResult><Account>111122223333</Account></GetCallerIdentityResult></GetCallerIdentityResponse>',
  )
}).listen(0, '127.0.0.1')
await once(sts, 'listening')
const endpoint = `http://127.0.0.1:${sts.address().port}`
useLocalAws(endpoint)
afterAll(() => sts.close().closeAllConnections())

it('calls nothing unless it is given one account or one local endpoint', async () => {
  for (const args of [
    [],
    ['--account', 'mine'],
    ['--endpoint', 'nowhere'],
    ['--account', '111122223333', '--endpoint', endpoint],
  ]) {
    await expect(chooseTarget(args)).rejects.toThrow('Nothing was done')
  }
  expect(requests).toBe(0)
})

it('goes on only if the credentials are of that account', async () => {
  await expect(chooseTarget(['--account', '444455556666'])).rejects.toThrow('of the account 111122223333')
  expect(await chooseTarget(['--account', '111122223333', '--region', 'eu-west-1'])).toEqual({
    account: '111122223333',
    region: 'eu-west-1',
    isLocal: false,
  })
})
