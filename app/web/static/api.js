// Swagger UI, without its badge, which would call a validator on the internet.

SwaggerUIBundle({ url: "/api/v1/openapi.json", dom_id: "#viewer", validatorUrl: null, defaultModelsExpandDepth: 0 });
