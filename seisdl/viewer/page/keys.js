// Send the viewer's keys to the server, as a change to `keys`. They do nothing while the user is typing.
const REPEAT_MS = 120
const COMMANDS = {ArrowLeft: "previous", PageUp: "previous", ArrowRight: "next", PageDown: "next", Escape: "break"}
let presses = 0
let last_ms = 0

function on_key(event) {
  const target = event.composedPath()[0]
  if (target.tagName == "INPUT" && target.type == "text") return
  const is_undo = (event.ctrlKey || event.metaKey) && event.key == "z"
  const command = is_undo ? "undo" : COMMANDS[event.key]
  if (!command || event.altKey) return
  event.preventDefault()
  event.stopPropagation()
  if (event.repeat && event.timeStamp - last_ms < REPEAT_MS) return
  last_ms = event.timeStamp
  keys.data = {command: [command], presses: [++presses]}
}
document.addEventListener("keydown", on_key, {capture: true})
