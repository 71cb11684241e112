import type { Client } from '../../index.js';

type Node = Pick<Client<string | Buffer, number | bigint>, 'call'>;

/**
 * What one server says that it is; undefined if it will not say. A client's own list is no substitute: there, the only
 * node is the primary whatever it is.
 */
export async function roleOf(node: Node): Promise<'primary' | 'replica' | undefined> {
  // No ACL can deny HELLO, and a server that is loading or busy answers it. A proxy may lack it.
  const word = await node
    .call<unknown[]>('HELLO')
    .then(
      (fields) => fields[fields.map(String).indexOf('role') + 1],
      async (error: Error) => (error.name === 'ReplyError' ? (await node.call<unknown[]>('ROLE'))[0] : undefined),
    )
    .then(String, () => '');
  return word === 'master' ? 'primary' : word === 'replica' || word === 'slave' ? 'replica' : undefined;
}
