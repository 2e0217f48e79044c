/** LocalStack ignores IAM. This proxy in front of it answers 403 to each call that a policy does not allow. */
import { once } from 'node:events'
import { createServer, request as forward } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { allows, type Call, callsIn, type Statement } from '../../cdk/iam.js'

export async function startGuard(target: string) {
  const guard = {
    endpoint: '',
    /** Where Glue's calls go, as LocalStack has no Glue. */
    glue: undefined as string | undefined,
    /** Whose calls these are. Without a policy they are the test's own, and are neither checked nor noted. */
    policy: undefined as Statement[] | undefined,
    /** Denies more than the policy does, to stage a fault. */
    alsoDeny: (_call: Call) => false,
    requests: [] as string[],
    violations: [] as Call[],
    stop: () => server.close().closeAllConnections(),
  }
  const server = createServer(async (request, response) => {
    const { method, url: path, headers } = request
    const body = await buffer(request)
    const { policy } = guard
    const calls = callsIn(request, body)
    const deny = () =>
      response
        .writeHead(403)
        .end(
          headers['x-amz-target'] ? '{"__type":"AccessDeniedException"}' : '<Error><Code>AccessDenied</Code></Error>',
        )
    if (policy) {
      const violations = calls.filter((call) => !allows(policy, call))
      guard.requests.push(calls[0].action)
      guard.violations.push(...violations)
      if (violations.length > 0 || calls.some(guard.alsoDeny)) return deny()
    }
    const service = calls[0].action.startsWith('glue:') ? guard.glue : target
    forward(service, { method, path, headers, agent: false }, (reply) => {
      // S3 admits that a key is missing only to those who may list the bucket.
      const listing = { action: 's3:ListBucket', resource: calls[0].resource.split('/')[0] }
      const isHidden =
        policy && reply.statusCode === 404 && calls[0].action === 's3:GetObject' && !allows(policy, listing)
      if (isHidden) return reply.resume().on('end', deny)
      reply.pipe(response.writeHead(reply.statusCode ?? 500, reply.headers))
    }).end(body)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  guard.endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return guard
}
