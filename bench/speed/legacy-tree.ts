/**
 * A game client in which every file calls `module("Name", package.seeall)`. Its proportions are those of
 * rexlinbin/gsnkf_client: docs/performance.md lists them.
 */
import { picker } from '../../__tests__/support/mutate';
import type { Files } from './shapes';

interface Module {
  readonly name: string;
  /** What `require` is given. It is not the module's name, so callers need the global. */
  readonly path: string;
  readonly functionCount: number;
}

type Pick = (count: number) => number;

/** Twenty draws from the real sizes, in functions of about 30 lines: a median of 7, and a long tail. */
const FUNCTION_COUNTS = [1, 1, 2, 3, 3, 4, 5, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 35, 60];
const MODULES_PER_FOLDER = 7;
/** Half of all uses go to a few modules that everything knows, mostly without requiring them. */
const SHARED_MODULES = 20;

function planModules(count: number, pick: Pick): Module[] {
  return Array.from({ length: count }, (_item, index) => {
    const folder = Math.floor(index / MODULES_PER_FOLDER);
    const name = `${['Layer', 'Data', 'Service', 'Cell', 'Dialog'][index % 5]}${index}`;
    const path = `script/ui/${folder % 3 === 0 ? `group${folder % 40}/` : ''}screen${folder}/${name}`;
    return { name, path, functionCount: FUNCTION_COUNTS[pick(FUNCTION_COUNTS.length)] as number };
  });
}

function functionText(index: number, shared: Module, near: Module, far: Module, pick: Pick): string {
  const callTo = ({ name, functionCount }: Module): string => `${name}.create${pick(functionCount)}`;
  const requireFar = index % 5 < 2 ? `require "${far.path}"\n\t\t${callTo(far)}(tag, item)` : 'refresh(tag)';
  return `
-- Builds part ${index} of the screen.
-- @param info what the server sent
function create${index}( info, ... )
	local sprite = CCSprite:create(IMG_PATH .. "part_${index}.png")
	sprite:setAnchorPoint(ccp(0.5, 0.5))
	sprite:setPosition(ccp(m_layer:getContentSize().width * 0.5, ${pick(900)} * ${shared.name}.scale))
	m_layer:addChild(sprite, ${pick(9)})

	-- The title, in the player's language
	local label = CCRenderLabel:create(GetLocalizeStringBy("key_${pick(4000)}"), g_sFontName, 23, 1, ccc3(0x00, 0x00, 0x00), type_stroke)
	label:setColor(ccc3(0xfe, 0xdb, 0x1c))
	sprite:addChild(label)

	local rows = {}
	for key, entry in pairs(info.list) do
		if tonumber(entry.level) > ${pick(90)} then
			table.insert(rows, { id = key, cell = ${callTo(near)}(entry) })
		end
	end
	-- label:setVisible(false)
	local function onTap( tag, item )
		m_count = m_count + 1
		${requireFar}
	end
	local button = CCMenuItemImage:create("images/common/btn_n.png", "images/common/btn_h.png")
	button:registerScriptTapHandler(onTap)
	return sprite, rows
end
`;
}

function moduleText(own: Module, index: number, modules: readonly Module[], pick: Pick): string {
  const at = (position: number): Module => modules[position % modules.length] as Module;
  const shared = (): Module => at(pick(SHARED_MODULES));
  const neighbours = [at(index + 1), at(index + 2 + pick(MODULES_PER_FOLDER))];
  const functions = Array.from({ length: own.functionCount }, (_item, position) =>
    functionText(position, shared(), neighbours[position % 2] as Module, at(pick(modules.length)), pick),
  );
  const requires = [...neighbours, shared()].map(({ path }) => `require "${path}"\n`).join('');
  const call = `module("${own.name}", package.seeall)\n`;
  return `-- FileName: ${own.name}.lua
-- Purpose: one screen of the game

${index % 2 === 0 ? `${requires}\n${call}` : `${call}\n${requires}`}
IMG_PATH = "images/${own.name}/"
scale = 1
local m_layer = nil
local m_count = 0

function refresh( tag )
	m_layer = CCLayer:create()
	m_layer:setTag(tag)
end
${functions.join('')}`;
}

/** The one cause for which every module keeps its global. */
const UPDATER = `module("Updater", package.seeall)

function unloadAll()
	for path in pairs(package.loaded) do
		if string.find(path, "script/") == 1 then
			local name = string.match(path, "[^/]*$")
			package.loaded[path] = nil
			package.loaded[name] = nil
			_G[name] = nil
		end
	end
end
`;

export function legacyTree(moduleCount: number): Files {
  const pick = picker(1);
  const modules = planModules(moduleCount, pick);
  const startUp = modules.slice(0, SHARED_MODULES).map(({ path }) => `require "${path}"\n`);
  return {
    ...Object.fromEntries(modules.map((own, index) => [`${own.path}.lua`, moduleText(own, index, modules, pick)])),
    'script/Updater.lua': UPDATER,
    'script/main.lua': `require "script/Updater"\n${startUp.join('')}\nUpdater.unloadAll()\nLayer0.create0({ list = {} })\n`,
  };
}
