/** What the clients of all AWS services have in common. */
import { messageOf } from '../errors.js'

/** A connection that carries nothing for this long is given up, and the request is made again. */
export const STALL_MS = 20_000

export function clientSettings(stallMs = STALL_MS) {
  // The SDK would announce its own plans for Node 20 on standard error, in every command.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'
  return {
    maxAttempts: Number(process.env.AWS_MAX_ATTEMPTS) || 5,
    requestHandler: { connectionTimeout: stallMs, socketTimeout: stallMs },
  }
}

export function isNamed(error: unknown, ...names: string[]): boolean {
  return error instanceof Error && names.includes(error.name)
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode
}

/** Why a call failed and what to do, in a sentence or two. */
export function awsReason(error: unknown): string {
  const message = messageOf(error)
  if (isNamed(error, 'CredentialsProviderError')) {
    return `no usable AWS credentials (${message}). Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`
  }
  if (message === 'Region is missing') return 'no AWS region is set. Set AWS_REGION, or a region in your profile.'
  if (isNamed(error, 'InvalidAccessKeyId', 'SignatureDoesNotMatch', 'ExpiredToken', 'InvalidToken')) {
    return `AWS rejected the credentials. ${message}`
  }
  const { code, name } = error as NodeJS.ErrnoException
  if (code === 'ECONNREFUSED' || code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return `the service cannot be reached (${message || code}). Check the network, AWS_REGION and AWS_ENDPOINT_URL.`
  }
  return statusOf(error) === undefined ? message : `${name} (HTTP ${statusOf(error)}): ${message}`
}
