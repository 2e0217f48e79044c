/** Loaded on demand. Importing a whole client that way would bundle every one of its commands. */
export { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge'
export { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager'
