/** Signs requests with the AWS SDK's own signer and credentials. */
import { UsageError } from '../errors.js'
import { awsReason, clientSettings } from '../storage/aws.js'

export interface Request {
  method: 'GET' | 'POST' | 'DELETE'
  url: string
  headers: Record<string, string>
  body?: string
}

export async function signer({ service = 'execute-api', region }: { service?: string; region?: string }) {
  // Any client would do: this one sends nothing.
  const { GlueClient } = await import('@aws-sdk/client-glue')
  const { config } = new GlueClient({ ...clientSettings(), region })
  return async (request: Request): Promise<Request> => {
    const { protocol, host, hostname, pathname, searchParams } = new URL(request.url)
    const query = Object.fromEntries(searchParams)
    const unsigned = { ...request, protocol, hostname, path: pathname, query, headers: { ...request.headers, host } }
    try {
      const { headers } = await (await config.signer()).sign(unsigned, { signingService: service })
      return { ...request, headers }
    } catch (cause) {
      throw new UsageError(`The request cannot be signed: ${awsReason(cause)}`, { code: 'catalog-denied', cause })
    }
  }
}
