// Tell a click from a drag, and tell the server what the page shows at each click.

// After 300 ms Bokeh takes a held button for a long press, which cannot become a pan or a box zoom.
// Without that limit, a press is a drag once the pointer has moved, and is otherwise a click, however slow.
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1
Bokeh.require("core/ui_gestures").UIGestures.press_threshold = LONGEST_TIMEOUT_MS

let has_several_fingers = false

function report() {
  seen.data = {value: models.map((model, index) => model[attributes[index]])}
}

function on_down(event) {
  has_several_fingers = !event.isPrimary
  report()
}

function on_up(event) {
  if (!has_several_fingers) return
  event.stopPropagation()
  event.composedPath()[0].dispatchEvent(new PointerEvent("pointercancel", event))
}

document.addEventListener("pointerdown", on_down, {capture: true})
document.addEventListener("pointerup", on_up, {capture: true})
document.addEventListener("click", report, {capture: true}) // a button can also be pressed by a key
