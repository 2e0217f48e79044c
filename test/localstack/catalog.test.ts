/** The pipeline publishes to a real Nessie, with a token from Secrets Manager. */

import { randomUUID } from 'node:crypto'
import { SecretsManager } from '@aws-sdk/client-secrets-manager'
import { Secret } from 'aws-cdk-lib/aws-secretsmanager'
import { expect, it, onTestFinished } from 'vitest'
import { describeWithJava, INSTALL_MS, startNessie } from '../catalog/real/servers.js'
import { proxyTo } from '../support/http.js'
import { sample } from './support/events.js'
import { describeOnLocalStack, endpoint } from './support/localstack.js'
import { rehearse } from './support/rehearsal.js'
import { customers, historyOf, rowsByPyIceberg } from './support/tables.js'

describeOnLocalStack('a pipeline', () => {
  describeWithJava('with a catalog', () => {
    it('merges its backlog while that is down, and then catches up', { timeout: INSTALL_MS }, async () => {
      const nessie = await startNessie()
      onTestFinished(nessie.stop)
      const proxy = await proxyTo(nessie.uri)
      const SecretString = JSON.stringify({ token: 'sesame' })
      const { ARN } = await new SecretsManager({ endpoint }).createSecret({ Name: randomUUID(), SecretString })
      const { land, execute, table, logs } = await rehearse((stack) => ({
        config: { key: ['id'], catalog: { type: 'nessie', uri: proxy.uri, name: 'history.customers' } },
        catalogSecret: Secret.fromSecretCompleteArn(stack, 'Secret', ARN),
      }))

      proxy.fault = () => [503]
      for (const day of [1, 2]) await land(`c_2024-05-0${day}.csv`, customers(3, day))
      expect(await execute(sample('scheduled'))).toMatchObject({ cause: expect.stringContaining('answered 503') })
      const history = await historyOf(table)
      expect(history).toHaveLength(4)

      proxy.fault = ({ headers }, forward) => (headers.authorization === 'Bearer sesame' ? forward() : [401])
      expect(await execute(sample('scheduled'))).toMatchObject({ committed: false })
      const { content } = await (await fetch(`${nessie.uri}/trees/main/contents/history.customers`)).json()
      expect(await rowsByPyIceberg(content.metadataLocation, 'id', 'city')).toEqual(
        history.map(({ id, city }) => [id, city]).sort(),
      )
      expect(logs.join()).not.toContain('sesame')
    })
  })
})
