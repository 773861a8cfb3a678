// Name the sample that is drawn under the pointer, and give its values.
// `axes` has a row for x, one for y and one for the plane's own place. `box.tags` keeps the pointer's pixel.
if (cb_obj.event_name == "mousemove") box.tags = [cb_obj.sx, cb_obj.sy]
if (cb_obj.event_name == "mouseleave") box.tags = []
const {frame} = Bokeh.index.find_one(plot) ?? {}
const [sx, sy] = box.tags
if (!frame?.bbox.contains(sx, sy) || axes.get_length() != 3) {
  box.text = ""
  return
}
const {name, unit, order, first, step} = axes.data

function named(number, axis) {
  return `${name[axis]} ${Number(number.toFixed(4))}${unit[axis]}`
}

// A cell is centred on its sample. On a thinned plane it also covers the neighbours that were left out.
function cell_at(picture, [x, y]) {
  if (picture.get_length() != 1) return null
  const {image: [image], x: [left], y: [first_y], dw: [width], dh: [height]} = picture.data
  const [rows, columns] = image.shape
  const column = Math.floor(((x - left) / width) * columns)
  const row = Math.floor(((y - first_y) / height) * rows)
  if (column < 0 || column >= columns || row < 0 || row >= rows) return null
  const centre = [left + ((column + 0.5) * width) / columns, first_y + ((row + 0.5) * height) / rows]
  return {centre, value: image[row * columns + column]}
}

const pointer = [frame.x_scale.invert(sx), frame.y_scale.invert(sy)]
const on_grid = pointer.map((number, axis) => first[axis] + step[axis] * Math.round((number - first[axis]) / step[axis]))
const centre = cell_at(pictures[0], pointer)?.centre ?? on_grid
const place = [...centre, first[2]].map(named)
const parts = []
place.forEach((words, axis) => (parts[order[axis]] = words))
for (const picture of pictures) {
  const cell = cell_at(picture, centre)
  if (!Number.isFinite(cell?.value)) continue
  const elsewhere = cell.centre.map(named).filter((words) => !place.includes(words))
  const note = elsewhere.length ? ` (at ${elsewhere.join(" and ")})` : ""
  parts.push(`${picture.name} ${Number(cell.value.toPrecision(4))}${note}`)
}
box.text = parts.join(", ")
