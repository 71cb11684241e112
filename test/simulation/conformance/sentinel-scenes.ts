import { GROUP } from '../models/sentinel.js';
import type { Frame } from './conversation.js';
import { entries, type Scene, type View } from './transcript.js';

const IDENTITY = ['name', 'ip', 'port', 'flags'];
const PRIMARY = entries(...IDENTITY, 'config-epoch');

function each(view: View): View {
  return (frame) =>
    (frame as Frame[])
      .slice(1)
      .map(view)
      .sort((a, b) => String(a).slice(50).localeCompare(String(b).slice(50)));
}

export const sentinelScenes: Record<string, Scene> = {
  async questions(t, rig) {
    for (const protocol of [2, 3]) {
      const talk = await rig.openSentinel();
      await t.ask(talk, `HELLO ${protocol} SETNAME me`, entries('proto', 'mode', 'role'));
      await t.askEach(talk, 'PING', 'ROLE', 'SENTINEL MYID', 'GET key', 'SENTINEL MASTER other');
      await t.askEach(talk, `SENTINEL GET-MASTER-ADDR-BY-NAME ${GROUP}`, 'SENTINEL GET-MASTER-ADDR-BY-NAME other');
      await t.ask(talk, `SENTINEL MASTER ${GROUP}`, PRIMARY);
      await t.ask(talk, 'SENTINEL MASTERS', each(PRIMARY));
      await talk.until(`SENTINEL REPLICAS ${GROUP}`, /master-link-status,\$ok/);
      await t.ask(
        talk,
        `SENTINEL REPLICAS ${GROUP}`,
        each(entries(...IDENTITY, 'role-reported', 'master-link-status')),
      );
      await t.ask(talk, `SENTINEL SENTINELS ${GROUP}`, each(entries(...IDENTITY, 'runid')));
    }
  },
  async 'a failover'(t, rig) {
    const [talk, listener] = [await rig.openSentinel(), await rig.openSentinel()];
    const events = ['+selected-slave', '+promoted-slave', '+switch-master', '+slave'];
    await t.askEach(listener, ...events.map((event) => `SUBSCRIBE ${event}`));
    await rig.failOver();
    for (const event of events) await t.hear(listener, event);
    await t.ask(talk, `SENTINEL GET-MASTER-ADDR-BY-NAME ${GROUP}`);
    await t.ask(talk, `SENTINEL MASTER ${GROUP}`, entries('ip', 'port', 'config-epoch'));
  },
};
