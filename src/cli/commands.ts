/** Every command but the default one. */
export const COMMANDS = ['list', 'explain', 'survey', 'completion'];
