"""Treatment of drinking water, wastewater and landfill leachate."""
