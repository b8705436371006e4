// Swagger UI on the server's own schema. Its calls go to this page's folder, so a proxy's path prefix needs no setting.

const spec = await (await fetch("openapi.json")).json();
spec.servers = [{ url: new URL(".", location).href.slice(0, -1) }];
SwaggerUIBundle({
  spec,
  dom_id: "#api",
  deepLinking: true,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: 0, // the list of schemas is slow to draw, so it starts folded
  validatorUrl: null,
});
