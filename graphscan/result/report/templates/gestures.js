// Until the map is clicked, the wheel and a single finger scroll the page.
function listenToGestures(view, tip) {
  const { map } = view;
  const pointers = new Map();
  let held = null;

  // The middle of the fingers, and how far they are apart.
  function grip() {
    const [a, b = a] = pointers.values();
    const spread = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    return { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2, spread };
  }

  function hold() {
    held = pointers.size ? { point: view.pointAt(grip()), spread: grip().spread } : null;
  }

  function name(event) {
    const text = event.target.dataset.tip;
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    const frame = map.getBoundingClientRect();
    const x = event.clientX - frame.left;
    const fits = x + 14 + tip.offsetWidth <= frame.width;
    tip.style.left = `${fits ? x + 14 : Math.max(x - 14 - tip.offsetWidth, 0)}px`;
    tip.style.top = `${event.clientY - frame.top + 14}px`;
  }

  function move(event) {
    if (!pointers.has(event.pointerId)) return name(event);
    pointers.set(event.pointerId, event);
    const now = grip();
    if (event.pointerType === "touch" && !now.spread && !map.classList.contains("active")) return;
    tip.hidden = true;
    if (now.spread && held.spread) view.zoom(now.spread / held.spread, held.point);
    held.spread = now.spread;
    view.pin(held.point, now);
  }

  function wheel(event) {
    if (!map.classList.contains("active") && !event.ctrlKey) return; // a touchpad pinches with ctrl
    event.preventDefault();
    view.zoom(Math.exp(-Math.max(-200, Math.min(200, event.deltaY)) / 300), view.pointAt(event));
  }

  map.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    hold();
    name(event);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, (event) => pointers.delete(event.pointerId) && hold());
  }
  addEventListener("click", ({ target }) => {
    map.classList.toggle("active", map.contains(target));
    if (!map.contains(target)) tip.hidden = true;
  });
  map.addEventListener("pointermove", move);
  map.addEventListener("pointerleave", (event) => (tip.hidden ||= event.pointerType !== "touch"));
  map.addEventListener("dblclick", (event) => view.zoom(2, view.pointAt(event)));
  map.addEventListener("wheel", wheel, { passive: false });
}
