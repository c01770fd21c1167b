"""Shows each stream in Home Assistant as a device, by MQTT discovery."""
