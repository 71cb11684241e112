// What both a roll and a rotation warn of.
import { configOf } from '../changes/fitness.js';
import { listed } from '../doctor/findings.js';
import { unlessDenied } from '../errors.js';
import { type Member, replicasOf } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { followersOf } from '../survey/survey.js';

/** Warns of replicas that neither a cluster nor sentinels list. They are counted, as addresses may be translated. */
export function outsiderWarnings(members: readonly Member[]): string[] {
  const links = members.flatMap(({ info }) => followersOf(info)).length;
  const outsiders = links - members.filter(({ info }) => info?.role === 'slave').length;
  const copied = members.filter((member) => followersOf(member.info).length > replicasOf(members, member).length);
  if (outsiders <= 0 || copied.length === 0) return [];
  return [`This leaves out ${plural(outsiders, 'replica')} of ${listed(copied)} that the deployment does not list.`];
}

/** CONFIG REWRITE repeats a user that is declared elsewhere, and a server cannot be asked where that was. */
export async function rewriteWarnings(nodes: readonly Member[]): Promise<string[]> {
  const declaring: Member[] = [];
  for (const node of nodes) {
    if (!node.info!.config_file || (await configOf(node, ['aclfile'])).aclfile) continue;
    if (((await node.client!.aclUsers().catch(unlessDenied)) ?? []).length > 1) declaring.push(node);
  }
  if (declaring.length === 0) return [];
  return [
    `This writes every user to the configuration file of ${listed(declaring)}. A server does not start while an ` +
      'included file or its command line declares one of them too.',
  ];
}
