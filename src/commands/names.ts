import type { CommandName as ServerCommandName } from './facts.generated.js';
import type { ModuleCommandName } from './modules/facts.js';

/** @internal A command that the client knows without asking a server. */
export type CommandName = ServerCommandName | ModuleCommandName;
