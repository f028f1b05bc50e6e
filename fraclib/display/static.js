// Shows the frame that the sliders point at. The frames were drawn by fraclib; nothing is computed here.
(function (form) {
  const data = JSON.parse(form.querySelector('script[type="application/json"]').textContent);
  const sliders = Array.from(form.querySelectorAll("input"));
  function show() {
    sliders.forEach(function (slider, i) {
      const label = data.labels[i][slider.value];
      slider.setAttribute("aria-valuetext", label);
      slider.nextElementSibling.value = label;
    });
    const pieces = data.frames[sliders.map((slider) => slider.value).join()].map((i) => data.pieces[i]);
    form.querySelector(".fraclib-frame").innerHTML = pieces.join("");
  }
  form.addEventListener("input", show);
  form.addEventListener("reset", () => setTimeout(show));
  // The book turns the page on the arrow keys.
  form.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
})(document.currentScript.parentElement);
